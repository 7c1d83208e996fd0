package modelcmd

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/internal/units"
)

// numberParser reads one number as a user wrote it, unit and all.
type numberParser func(string) (float64, error)

var errTooManyValues = fmt.Errorf("more than %d values; use fewer, or a larger step", maxRows)

// numbersOf returns a reader of lists and ranges whose every value passes convert.
func numbersOf[T comparable](parse numberParser, convert func(float64) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		var values []T
		for item := range strings.SplitSeq(text, ",") {
			numbers, err := expandRange(strings.TrimSpace(item), parse)
			if err != nil {
				return nil, err
			}
			if len(values)+len(numbers) > maxRows {
				return nil, errTooManyValues
			}
			for _, x := range numbers {
				value, err := convert(x)
				if err != nil {
					return nil, err
				}
				values = append(values, value)
			}
		}
		return values, nil
	}
}

// expandRange reads A, A..B, A..B:STEP or A..B:xFACTOR.
func expandRange(item string, parse numberParser) ([]float64, error) {
	from, rest, isRange := strings.Cut(item, "..")
	low, err := parse(from)
	if err != nil || !isRange {
		return []float64{low}, err
	}
	to, step, hasStep := strings.Cut(rest, ":")
	high, err := parse(to)
	switch {
	case strings.HasPrefix(to, "."):
		return nil, fmt.Errorf("%q is ambiguous; write two dots, and a digit before a decimal point, as in 0..0.5:0.1", item)
	case err != nil:
		return nil, err
	case high < low:
		return nil, fmt.Errorf("%q runs backwards; write %s..%s", item, to, from)
	case !hasStep:
		if step = unitStep(from, to); step == "" {
			return nil, fmt.Errorf("%q needs a step; write %s:STEP, or %s:x10 for a factor", item, item, item)
		}
	}
	if factor, ok := strings.CutPrefix(step, "x"); ok {
		return geometricRange(low, high, factor)
	}
	return linearRange(low, high, step, parse)
}

var wholeWithUnit = regexp.MustCompile(`^-?\d+(\D*)$`)

// unitStep is the default step: 1 for 4..12, and 1% for
// 0%..5%. It is "" unless both ends are whole numbers of one unit.
func unitStep(from, to string) string {
	a, b := wholeWithUnit.FindStringSubmatch(from), wholeWithUnit.FindStringSubmatch(to)
	if a == nil || b == nil || (a[1] != b[1] && from != "0") {
		return ""
	}
	return "1" + b[1]
}

func linearRange(low, high float64, stepText string, parse numberParser) ([]float64, error) {
	step, err := parse(stepText)
	switch {
	case err != nil:
		return nil, err
	case step <= 0:
		return nil, fmt.Errorf("the step %s goes nowhere; write one above 0", stepText)
	case low < high && step > (high-low)*(1+rangeSlack):
		return nil, fmt.Errorf("the step %s is wider than the range; write a smaller one, or add its unit", stepText)
	}
	return rangeValues((high-low)/step, func(i float64) float64 { return low + i*step })
}

func geometricRange(low, high float64, factorText string) ([]float64, error) {
	factor, err := parsePlain(factorText)
	if err != nil {
		return nil, err
	}
	if low <= 0 || factor <= 1 {
		return nil, errors.New("a range with a factor needs a start above 0 and a factor above 1, as in 1e-6..1e-2:x10")
	}
	return rangeValues((math.Log(high)-math.Log(low))/math.Log(factor), func(i float64) float64 { return low * math.Pow(factor, i) })
}

// rangeSlack keeps rounding from dropping the last value of a range.
const rangeSlack = 1e-9

func rangeValues(steps float64, at func(float64) float64) ([]float64, error) {
	if steps >= maxRows {
		return nil, errTooManyValues
	}
	values := make([]float64, int(steps+rangeSlack)+1)
	for i := range values {
		values[i] = nearestDecimal(at(float64(i)))
	}
	return values, nil
}

// nearestDecimal removes the error of binary arithmetic: 3 × 0.1 becomes 0.3.
func nearestDecimal(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64)
	return rounded
}

func parsePlain(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("%q is not a number; write one such as 4, a list (4,6,8) or a range (4..12)", text)
	}
	return x, nil
}

func parseShare(text string) (float64, error) {
	if number, ok := strings.CutSuffix(text, "%"); ok {
		x, err := parsePlain(number)
		return nearestDecimal(x / 100), err
	}
	return parsePlain(text)
}

func parseRate(text string) (float64, error) { return parseShare(strings.TrimSuffix(text, "/s")) }

func parseNanoseconds(text string) (float64, error) {
	d, err := units.Duration(text)
	return float64(d), err
}
