package survey

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/raftwave/raftwave/transport/radio"
)

const digits = "0123456789"

// numeral is a number as typed, with its sign in front and its unit apart. Its
// points and commas are still as they were.
type numeral struct{ text, unit string }

var (
	dashes      = strings.NewReplacer("−", "-", "–", "-", "’", "'")
	ungrouped   = strings.NewReplacer(" ", "", "'", "")
	numeralForm = regexp.MustCompile(`^'?(\()?([-+]?) ?([.,]?\d(?:[\d.,]|[ ']\d{3})*(?:e[-+]?\d+)?)(-?) ?([a-z%]*)(\))?$`)
	// inThousands fits 1,234 and 1.234.567, which may have no fraction at all.
	inThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,]\d{3})+$`)
)

func lex(cell string) (numeral, bool) {
	if isPlainNumber(cell) {
		return numeral{text: cell}, true
	}
	m := numeralForm.FindStringSubmatch(dashes.Replace(nameKey(cell)))
	if m == nil || len(m[1]) != len(m[6]) || len(m[1]+m[2]+m[4]) > 1 || m[5] != "" && !isUnit(m[5]) {
		return numeral{}, false
	}
	text := ungrouped.Replace(m[3])
	if sign := m[1] + m[2] + m[4]; sign != "" && sign != "+" {
		text = "-" + text
	}
	return numeral{text, unitWords[m[5]]}, true
}

// isPlainNumber is the quick test for nearly every cell of a large file.
func isPlainNumber(cell string) bool {
	cell = strings.TrimPrefix(cell, "-")
	for i := range len(cell) {
		if c := cell[i]; (c < '0' || c > '9') && (i == 0 || c != '.' && c != ',') {
			return false
		}
	}
	return cell != ""
}

func isNumber(cell string) bool {
	_, ok := lex(cell)
	return ok
}

func hasDigit(cell string) bool {
	return strings.ContainsFunc(cell, unicode.IsDigit) && !isMissing(cell)
}

// isMissing reports whether a cell says, in one of the usual ways, that it has
// no value.
func isMissing(cell string) bool {
	if isPlainNumber(cell) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "--", "–", "—", "?", "na", "n/a", "nan", "null", "none", "nil", "#n/a", "#div/0!", "#ref!", "#value!", "#name?", "#num!":
		return true
	}
	return false
}

// evidentMark returns the decimal mark that n shows beyond doubt, or "".
func (n numeral) evidentMark() Decimal {
	last := strings.LastIndexAny(n.text, ".,")
	switch {
	case last < 0:
		return ""
	case strings.Count(n.text, n.text[last:last+1]) > 1:
		return markOf(n.text[last]).other()
	case strings.IndexAny(n.text, ".,") == last && inThousands.MatchString(n.text):
		return ""
	}
	return markOf(n.text[last])
}

func markOf(c byte) Decimal {
	if c == ',' {
		return DecimalComma
	}
	return DecimalPoint
}

func (d Decimal) other() Decimal {
	if d == DecimalComma {
		return DecimalPoint
	}
	return DecimalComma
}

func (d Decimal) symbol() string {
	if d == DecimalComma {
		return ","
	}
	return "."
}

// ownMark takes the last point or comma in n for its decimal mark.
func (n numeral) ownMark() Decimal {
	if strings.LastIndexByte(n.text, ',') > strings.LastIndexByte(n.text, '.') {
		return DecimalComma
	}
	return DecimalPoint
}

// value reads n with the given decimal mark; the other may group thousands.
func (n numeral) value(mark Decimal) (float64, bool) {
	text := n.text
	if group := mark.other().symbol(); strings.Contains(text, group) {
		whole, _, _ := strings.Cut(text, mark.symbol())
		if !inThousands.MatchString(whole) {
			return 0, false
		}
		text = strings.ReplaceAll(whole, group, "") + text[len(whole):]
	}
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return v, err == nil
}

// number reads the cell of a column. The unit is the cell's, else the column's.
func (sh *sheet) number(r role, cell string) (value float64, unit string, err error) {
	n, ok := lex(cell)
	if !ok {
		return 0, "", fmt.Errorf("%s: %.40q is not a number; write the number alone, or leave the cell empty", r, cell)
	}
	if !r.takes(n.unit) {
		return 0, "", fmt.Errorf("%s: %q has the wrong unit; mend the cell, or say what the column holds with %s", r, cell, sh.opts.name("columns"))
	}
	mark := cmp.Or(sh.opts.Decimal, sh.markFor(r, n))
	if mark == "" {
		return 0, "", fmt.Errorf("%s: %q may have a decimal mark or a thousands mark; set %s to point or comma", r, cell, sh.opts.name("decimal"))
	}
	if value, ok = n.value(mark); !ok {
		return 0, "", fmt.Errorf("%s: %.40q is not a number with a decimal %s; mend the cell, or set %s", r, cell, mark, sh.opts.name("decimal"))
	}
	return value, cmp.Or(n.unit, sh.unit(r)), nil
}

// markFor works out the decimal mark of n, or returns "" if it is in doubt.
func (sh *sheet) markFor(r role, n numeral) Decimal {
	isCount := r.isCount()
	if mayReachThousands := isCount || r == roleX || r == roleY || r == roleZ; !mayReachThousands || !strings.ContainsAny(n.text, ".,") {
		return n.ownMark()
	}
	if mark := cmp.Or(n.evidentMark(), sh.mark); mark != "" {
		return mark
	}
	switch {
	case isCount && !strings.HasSuffix(n.text, "000"):
		return n.ownMark().other()
	case isCount && sh.sep == ',', n.ownMark() == DecimalPoint && (sh.sep == ',' || sh.sep == spaces):
		return DecimalPoint
	}
	return ""
}

func toPower(value float64, unit string) (radio.Watts, bool) {
	var power radio.Watts
	switch unit {
	case "dbm":
		power = radio.FromDBm(value)
	case "mw":
		power = radio.Watts(value / 1000)
	case "w":
		power = radio.Watts(value)
	}
	return power, power > 0 && !math.IsInf(float64(power), 0)
}
