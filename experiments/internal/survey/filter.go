package survey

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// filter holds the conditions that a row must meet.
type filter []condition

// condition compares a column with a value, or under = and != with any of several.
type condition struct {
	name, operator string
	values         []string
	column         int
}

var conditionForm = regexp.MustCompile(`^\s*([^=!<>]*[^=!<>\s])\s*(==?|!=|<=?|>=?)\s*([^=<>]*)$`)

func parseFilter(opts Options) (f filter, _ error) {
	for _, text := range strings.FieldsFunc(strings.Join(opts.Where, ","), func(r rune) bool { return r == ',' }) {
		m := conditionForm.FindStringSubmatch(text)
		if m == nil {
			return nil, fmt.Errorf("%s: %q is not a condition; write one such as crc=1, rssi>-95 or sf=7|8", opts.name("where"), text)
		}
		c := condition{name: m[1], operator: strings.Replace(m[2], "==", "=", 1)}
		for value := range strings.SplitSeq(m[3], "|") {
			c.values = append(c.values, strings.TrimSpace(value))
		}
		if _, ordered := compare(c.values[0], c.values[0]); strings.ContainsAny(c.operator, "<>") && (!ordered || len(c.values) > 1) {
			return nil, fmt.Errorf("%s: %s needs one number or time, not %q; write a time as 2025-01-31 15:04", opts.name("where"), c.operator, m[3])
		}
		f = append(f, c)
	}
	return f, nil
}

func (f filter) uses(name string) bool {
	return slices.ContainsFunc(f, func(c condition) bool { return nameKey(c.name) == nameKey(name) })
}

func (f filter) usesColumn(column int) bool {
	return slices.ContainsFunc(f, func(c condition) bool { return c.column == column })
}

// findFilterColumns finds each condition's column by its heading, its role or its number.
func (p *parser) findFilterColumns() error {
	var known []string
	for _, h := range p.headings {
		known = append(known, strings.Join(strings.Fields(h.text), " "))
	}
	for i := range p.filter {
		c := &p.filter[i]
		c.column = slices.IndexFunc(known, func(text string) bool { return nameKey(text) == nameKey(c.name) })
		for column := range known {
			if c.column < 0 && (p.roleAt(column).String() == nameKey(c.name) || strconv.Itoa(column+1) == c.name) {
				c.column = column
			}
		}
		if c.column < 0 {
			return p.errorf(0, "%s: there is no column %q; choose from %s", p.opts.name("where"), c.name, list(known))
		}
	}
	return nil
}

func (f filter) passes(cells []string) bool {
	for _, c := range f {
		if !c.holds(cellAt(cells, c.column)) {
			return false
		}
	}
	return true
}

func (c condition) holds(cell string) bool {
	if c.operator == "=" || c.operator == "!=" {
		return slices.ContainsFunc(c.values, func(value string) bool { return sameValue(cell, value) }) == (c.operator == "=")
	}
	order, ordered := compare(cell, c.values[0])
	return ordered && strings.Contains(c.operator, [...]string{"<", "=", ">"}[order+1])
}

// sameValue takes 1, 1.0 and TRUE for the same, as it does gw and GW.
func sameValue(a, b string) bool {
	if a == b {
		return true
	}
	return flagOrNumber(a) == flagOrNumber(b) || strings.EqualFold(a, b)
}

// compare orders two numbers, or two times whose dates are not ambiguous.
func compare(a, b string) (order int, ordered bool) {
	if x, y := looseNumber(a), looseNumber(b); !math.IsNaN(x) && !math.IsNaN(y) {
		return cmp.Compare(x, y), true
	}
	x, y := parseTimestamp(a, ""), parseTimestamp(b, "")
	return x.dayFirst.Compare(y.dayFirst), !x.dayFirst.IsZero() && !y.dayFirst.IsZero() && x.dayFirst.Equal(x.monthFirst) && y.dayFirst.Equal(y.monthFirst)
}

// noteFilter warns of a filter that takes away the evidence of loss.
func (ld *loader) noteFilter() {
	byMeasure := !ld.packets && slices.ContainsFunc(ld.filter, func(c condition) bool {
		h := parseHeader([]string{ld.headings[c.column].text})
		return len(h.measures()) > 0 && !h.has(roleSeq)
	})
	switch option := ld.opts.name("where"); {
	case byMeasure:
		ld.note("%s chooses rows by what they measured, so the links may look better than they were", option)
	case ld.filter.usesColumn(ld.index[roleDst]) && (ld.packets || ld.spec.bursts):
		ld.note("%s leaves out receivers, whose rows show what the others missed; choose them with %s instead", option, map[bool]string{true: "--nodes", false: "nodes"}[ld.opts.Section == ""])
	}
}
