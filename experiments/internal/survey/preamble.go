package survey

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/internal/units"
)

// isK7Header does not parse the JSON, which a spreadsheet that has saved the
// file will have cut into cells and wrapped in quotes.
func isK7Header(l line) bool { return strings.HasPrefix(strings.TrimLeft(l.text, "\" \t"), "{") }

// statedPower fits `"txpower": 0` in K7's header and "TX power (dBm): 4" in a title.
var statedPower = regexp.MustCompile(`\b(?:tx|transmit|transmission)[ _-]?power[ _(\[]*(dbm|mw|w)?[)\]"\s:=,;]*` +
	`([-+]?\d+(?:[.,]\d+)?)["\s,;]*(?:(dbm|mw|w)\b)?`)

var statedStart = regexp.MustCompile(`start_date\W+(\d{4}-\d\d-\d\d)`)

// readTitle takes note of a line above the data.
func (sh *sheet) readTitle(l line) {
	switch {
	case isCommentMark(l.text):
		sh.skip(skipComment, l.number)
	case !isK7Header(l):
		sh.skip(skipTitle, l.number)
	}
	if m := statedStart.FindStringSubmatch(l.text); m != nil {
		sh.start, _ = time.Parse(time.DateOnly, m[1]) // a day that does not exist settles nothing
	}
	m := statedPower.FindStringSubmatch(units.FoldCell(l.text))
	if m == nil {
		return
	}
	unit := cmp.Or(m[3], m[1])
	if isK7Header(l) {
		unit = cmp.Or(unit, "dbm")
	}
	value, _ := units.Numeral(m[2]).Float() // the pattern admits only numbers
	if power, ok := toPower(value, unit); ok {
		sh.stated = power
	}
}

// readUnits takes in a row of units below the header.
func (sh *sheet) readUnits() {
	if !sh.hasHeader() || len(sh.head) == 0 {
		return
	}
	cells := sh.head[0].cells(sh.sep)
	if slices.ContainsFunc(cells, isNumber) {
		return
	}
	found := false
	for i, cell := range cells[:min(len(cells), len(sh.headings))] {
		h, r := parseHeading(cell), sh.roleAt(i)
		if r == roleLoss && h.unit == "db" && !sh.has(rolePathLoss) {
			sh.index[roleLoss], sh.index[rolePathLoss], r = -1, i, rolePathLoss
		}
		if h.key == "" && h.unit != "" && r != noRole && r.takes(h.unit) {
			sh.headings[i].unit, found = h.unit, true
		}
	}
	if found {
		sh.skip(skipTitle, sh.head[0].number)
		sh.head = sh.head[1:]
	}
}

// evidentMark returns the decimal mark that the numbers in the head agree on.
func (sh *sheet) evidentMark() units.Decimal {
	seen, whole := map[units.Decimal]bool{}, false
	numeric := append(sh.values(), roleSent, roleZ)
	for _, l := range sh.head {
		cells := l.cells(sh.sep)
		for _, r := range numeric {
			if n, _, ok := splitNumber(sh.cell(cells, r)); ok {
				seen[n.Mark()] = true
				whole = whole || !strings.Contains(string(n), ".")
			}
		}
	}
	switch {
	case seen[units.DecimalComma] && !seen[units.DecimalPoint]:
		return units.DecimalComma
	case !seen[units.DecimalComma] && (seen[units.DecimalPoint] || !whole && sh.sep != ';'):
		// A point in every number is a program's "%.3f", not thousands.
		return units.DecimalPoint
	}
	return ""
}

// firstFilled returns the first of the roles whose column has a number in the
// head, or else the first that has a column.
func (sh *sheet) firstFilled(choices []role) role {
	present := slices.DeleteFunc(sh.values(), func(r role) bool { return !slices.Contains(choices, r) })
	for _, r := range present {
		if slices.ContainsFunc(sh.head, func(l line) bool { return isNumber(sh.cell(l.cells(sh.sep), r)) }) {
			return r
		}
	}
	return append(present, noRole)[0]
}

// Column is a column of the file.
type Column struct {
	Heading string `json:"heading"`
	// ReadAs is the name that the columns option has for it; empty if unused.
	ReadAs string `json:"read_as"`
}

// use keeps the given roles only, and refuses one that two columns claim.
func (sh *sheet) use(used ...role) error {
	for r := roleSrc; r < roles; r++ {
		if !slices.Contains(used, r) {
			sh.index[r] = -1
		} else if rival := sh.rival[r]; rival > 0 {
			return sh.errorf(0, "both %q and %q could be the column of %s; rename one, or set %s with - for the other",
				sh.headings[sh.index[r]].text, sh.headings[rival].text, r, sh.opts.name("columns"))
		}
	}
	for i, h := range sh.headings {
		if sh.hasHeader() && h.text != "" {
			sh.columns = append(sh.columns, Column{h.text, sh.roleAt(i).String()})
		}
	}
	return nil
}
