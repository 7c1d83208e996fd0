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

// statedPower matches `"txpower": 0` in K7's header and "TX power (dBm): 4" in a title.
var statedPower = regexp.MustCompile(`\b(?:tx|transmit|transmission)[ _-]?power[ _(\[]*(dbm|mw|w)?[)\]"\s:=,;]*` +
	`([-+]?\d+(?:[.,]\d+)?)["\s,;]*(?:(dbm|mw|w)\b)?`)

var statedStart = regexp.MustCompile(`start_date\W+(\d{4}-\d\d-\d\d)`)

// readTitle reads the start date and transmit power from a line above the data.
func (p *parser) readTitle(l line) {
	switch {
	case isCommentMark(l.text):
		p.skip(skipComment, l.number)
	case !isK7Header(l):
		p.skip(skipTitle, l.number)
	}
	if m := statedStart.FindStringSubmatch(l.text); m != nil {
		p.start, _ = time.Parse(time.DateOnly, m[1]) // an invalid date is ignored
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
		p.stated = power
	}
}

// readUnits reads a row of units below the header.
func (p *parser) readUnits() {
	if !p.hasHeader() || len(p.head) == 0 {
		return
	}
	cells := p.head[0].cells(p.sep)
	if slices.ContainsFunc(cells, isNumber) {
		return
	}
	found := false
	for i, cell := range cells[:min(len(cells), len(p.headings))] {
		h, r := parseHeading(cell), p.roleAt(i)
		if r == roleLoss && h.unit == "db" && !p.has(rolePathLoss) {
			p.index[roleLoss], p.index[rolePathLoss], r = -1, i, rolePathLoss
		}
		if h.key == "" && h.unit != "" && r != noRole && r.allowsUnit(h.unit) {
			p.headings[i].unit, found = h.unit, true
		}
	}
	if found {
		p.skip(skipTitle, p.head[0].number)
		p.head = p.head[1:]
	}
}
