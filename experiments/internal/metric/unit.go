package metric

import (
	"fmt"
	"math"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/units"
)

// Unit says how the values of a metric are read and shown. The values
// themselves are in seconds, fractions, counts, bytes, joules or days.
type Unit struct {
	Symbol string               // of the unit in tables and on axes, such as ms
	Scale  float64              // converts a value to that unit
	Format func(float64) string // shows a finite value with its unit

	si    string // the symbol that JSON names end in, if any
	parse func(string) (float64, error)
}

// The units of metrics.
var (
	Time   = &Unit{Symbol: "ms", Scale: 1000, Format: formatTime, si: "s", parse: parseTime}
	Share  = &Unit{Scale: 1, Format: formatShare, parse: asFloat(units.Probability)}
	Count  = &Unit{Scale: 1, Format: formatIn("", 1), parse: asFloat(units.Count)}
	Ratio  = &Unit{Scale: 1, Format: formatIn("", 1), parse: parseRatio}
	Bytes  = &Unit{Scale: 1, Format: formatIn(" B", 1), parse: asFloat(units.Size)}
	Energy = &Unit{Symbol: "mJ", Scale: 1000, Format: formatIn(" mJ", 1000), si: "J", parse: units.Energy}
	Days   = &Unit{Symbol: "days", Scale: 1, Format: formatIn(" days", 1), si: "days", parse: parseDays}
)

// Cell shows a value in a column whose heading names the unit. NaN is a dash.
func (u *Unit) Cell(v float64) string {
	if u == Share {
		return formatShare(v)
	}
	return table.Number(u.Scale*v, 4)
}

func asFloat[T ~float64 | ~uint64 | ~int](parse func(string) (T, error)) func(string) (float64, error) {
	return func(text string) (float64, error) {
		v, err := parse(text)
		return float64(v), err
	}
}

func parseTime(text string) (float64, error) {
	d, err := units.Duration(text)
	return d.Seconds(), err
}

func parseDays(text string) (float64, error) {
	d, err := units.Duration(text)
	return d.Hours() / 24, err
}

func parseRatio(text string) (float64, error) {
	v, err := units.Number(text)
	if err == nil && v < 0 {
		err = fmt.Errorf("%q is negative; write 0 or more", text)
	}
	return v, err
}

func formatIn(symbol string, scale float64) func(float64) string {
	return func(v float64) string { return table.Number(scale*v, 4) + symbol }
}

func formatTime(seconds float64) string {
	if math.Abs(seconds) < 10 {
		return table.Number(1000*seconds, 4) + " ms"
	}
	return table.Number(seconds, 4) + " s"
}

// formatShare gives three digits, in percent, or as many as tell it from 100%.
// A tiny share is a plain number with an exponent.
func formatShare(share float64) string {
	if share > 0 && share < 1e-5 {
		return table.Number(share, 3)
	}
	digits := 3
	if share > 0.9 && share < 1 {
		digits = min(2+int(math.Ceil(-math.Log10(1-share))), 9)
	}
	return table.Percent(share, digits)
}
