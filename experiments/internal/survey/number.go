package survey

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

const digits = "0123456789"

// splitNumber splits a cell into a number and a unit that surveys use.
func splitNumber(cell string) (n units.Numeral, unit string, ok bool) {
	if n, unit, ok = units.SplitCell(cell); unit == "" {
		return n, "", ok
	}
	return n, unitWords[unit], isUnit(unit)
}

func isNumber(cell string) bool {
	_, _, ok := splitNumber(cell)
	return ok
}

func isWhole(cell string) bool { return strings.Trim(cleanName(cell), digits) == "" }

// cellValue reads a cell as evidence of what a file holds: its last point or
// comma is the decimal mark, and what is not a number is NaN.
func cellValue(cell string) (value float64, unit string) {
	if n, unit, ok := splitNumber(cell); ok {
		if value, ok := n.Float(); ok {
			return value, unit
		}
	}
	return math.NaN(), ""
}

func hasDigit(cell string) bool {
	return strings.ContainsFunc(cell, unicode.IsDigit) && !isMissing(cell)
}

// isMissing reports whether a cell says, in one of the usual ways, that it has
// no value.
func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "-", "--", "–", "—", "?", "na", "n/a", "nan", "null", "none", "nil", "#n/a", "#div/0!", "#ref!", "#value!", "#name?", "#num!":
		return true
	}
	return false
}

// number reads the cell of a column, and the unit in it. A cell with no value is NaN.
func (p *parser) number(r role, cell string) (value float64, unit string, err error) {
	if !hasDigit(cell) {
		return math.NaN(), "", nil
	}
	n, unit, ok := splitNumber(cell)
	if !ok {
		return 0, "", fmt.Errorf("%s: %.40q is not a number; write the number alone, or leave the cell empty", r, cell)
	}
	if !r.allowsUnit(unit) {
		return 0, "", fmt.Errorf("%s: %q has the wrong unit; mend the cell, or say what the column holds with %s", r, cell, p.opts.name("columns"))
	}
	mark := cmp.Or(p.opts.Decimal, p.markFor(r, n))
	if mark == "" {
		return 0, "", fmt.Errorf("%s: %q may have a decimal mark or a thousands mark; set %s to point or comma", r, cell, p.opts.name("decimal"))
	}
	if value, ok = n.Value(mark); !ok {
		return 0, "", fmt.Errorf("%s: %.40q is not a number with a decimal %s; mend the cell, or set %s", r, cell, mark, p.opts.name("decimal"))
	}
	return value, unit, nil
}

// markFor works out the decimal mark of n, or returns "" if it is ambiguous.
func (p *parser) markFor(r role, n units.Numeral) units.Decimal {
	isCount := r.isCount()
	if mayReachThousands := isCount || r == roleX || r == roleY || r == roleZ; !mayReachThousands || !strings.ContainsAny(string(n), ".,") {
		return n.LastMark()
	}
	if p.inWorkbook && !isCount && n.Mark() == "" && n.LastMark() == units.DecimalPoint {
		return units.DecimalPoint
	}
	if mark := cmp.Or(n.Mark(), p.mark); mark != "" {
		return mark
	}
	switch {
	case isCount && !strings.HasSuffix(string(n), "000"):
		return n.LastMark().Other()
	case isCount && p.sep == ',', n.LastMark() == units.DecimalPoint && (p.sep == ',' || p.sep == spaces):
		return units.DecimalPoint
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

// detectDecimal returns the decimal mark that the numbers in the head agree on.
func (p *parser) detectDecimal() units.Decimal {
	seen, whole := map[units.Decimal]bool{}, false
	numeric := append(p.values(), roleSent, roleZ)
	for _, l := range p.head {
		cells := l.cells(p.sep)
		for _, r := range numeric {
			if n, _, ok := splitNumber(p.cell(cells, r)); ok {
				seen[n.Mark()] = true
				whole = whole || !strings.Contains(string(n), ".")
			}
		}
	}
	switch {
	case seen[units.DecimalComma] && !seen[units.DecimalPoint]:
		return units.DecimalComma
	case !seen[units.DecimalComma] && (seen[units.DecimalPoint] || !whole && p.sep != ';'):
		// A point in every number is a program's "%.3f", not thousands.
		return units.DecimalPoint
	}
	return ""
}
