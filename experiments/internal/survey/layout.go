package survey

import (
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// maxTitleLines is how far down a file its header is looked for.
const maxTitleLines = 100

// wanted is the content that the caller accepts.
type wanted int

const (
	wantEither wanted = iota
	wantLinks
	wantPositions
)

// layout is how a file's lines divide into columns.
type layout struct {
	header
	sep         byte
	headerLines int         // more than one if a heading holds a line break
	first       int         // the index in the head of the first line of data
	stated      radio.Watts // the transmit power that the lines above the data state
	start       time.Time   // the start date that those lines state
	matrix      *matrix     // nil in any other format
}

func (l *layout) hasHeader() bool { return l.headerLines > 0 }

// detect works out the format and layout, and leaves only data in the head.
func (p *parser) detect() (err error) {
	if err := p.checkForeign(); err != nil {
		return err
	}
	if p.want == wantEither && p.opts.Format != "" && p.opts.Format.holdsPositions() {
		p.want = wantPositions
	}
	if p.format, err = p.detectFormat(); err != nil {
		return err
	}
	switch isPositions := p.format.holdsPositions(); {
	case isPositions && p.want == wantLinks:
		return p.errorf(0, "this file holds node positions (id x y), not links; if it does hold links, set %s to list", p.opts.name("format"))
	case !isPositions && p.want == wantPositions:
		return p.errorf(0, "this file holds links, not node positions; give one whose lines are id x y")
	}
	for _, l := range p.head[:p.first-p.headerLines] {
		p.readTitle(l)
	}
	p.head = p.head[p.first:]
	p.readUnits()
	p.mark = p.detectDecimal()
	return p.findFilterColumns()
}

// cells splits a line at a candidate separator. It rejects spaces as one if a
// word ends in another separator, as in "1, 2, 0.5".
func (l line) cells(sep byte) []string {
	cells, _ := split(nil, l.text, sep)
	for _, cell := range cells {
		if sep == spaces && isCommentMark(cell) {
			break
		}
		if sep == spaces && (strings.HasSuffix(cell, ",") || strings.HasSuffix(cell, ";")) {
			return nil
		}
	}
	return cells
}

// findRows finds the separator under which most lines of the head are data, and the
// first such line. It returns how many there are.
func (p *parser) findRows(h header, isData func(cells []string) bool) int {
	most := 0
	for _, sep := range separators {
		n, first := 0, 0
		for i, l := range slices.Backward(p.head) {
			if !isCommentMark(l.text) && isData(l.cells(sep)) {
				n, first = n+1, i
			}
		}
		if n > most {
			most, p.layout = n, layout{header: h, sep: sep, first: first}
		}
	}
	for most > 0 && p.first > 0 && p.isRowWithBadValue(p.head[p.first-1]) {
		p.first--
	}
	return most
}

// isRowWithBadValue recognises a first row such as "1 2 NaN", which is not a title.
func (p *parser) isRowWithBadValue(l line) bool {
	cells := l.cells(p.sep)
	if isCommentMark(l.text) || len(cells) < 2 || !p.has(roleSrc) {
		return false
	}
	value := p.cell(cells, p.values()[0])
	return isNumber(p.cell(cells, roleSrc)) && isNumber(p.cell(cells, roleDst)) || value != "" && isMissing(value)
}

// unknownLayout returns an error at the line that is most like a header.
func (p *parser) unknownLayout() error {
	nearest, most := p.head[0], 0
	for _, l := range p.titles() {
		for _, sep := range separators {
			if cells := l.cells(sep); !isK7Header(l) && !slices.ContainsFunc(cells, isNumber) {
				if h := parseHeader(cells); h.known > most {
					nearest, most = l, h.known
				}
			}
		}
	}
	return p.unknownColumns(nearest)
}

func (p *parser) unknownColumns(l line) error {
	if err := p.in.CheckDecoded(l.number, l.text); err != nil {
		return err
	}
	for _, sep := range separators {
		if h := p.tableHeader(l.cells(sep)); len(h.measures()) > 0 && h.known > 1 && p.want != wantPositions && !slices.ContainsFunc(l.cells(sep), isNumber) {
			return p.errorf(l.number, "%.80q does not name both ends of a link; if one node heard every row, name it with %s, "+
				"and if one sent them, with %s; or set %s to the columns' names in order, such as src,dst,%s",
				l.text, p.opts.name("receiver"), p.opts.name("sender"), p.opts.name("columns"), h.measures()[0])
		}
	}
	need, example := "src, dst and one of pdr, loss, seq, gain, path_loss, rssi or snr", "src,dst,pdr"
	switch p.want {
	case wantPositions:
		need, example = "id with x and y in metres, or with lat and lon", "id,x,y"
	case wantEither:
		need += " (for positions: id with x and y in metres, or with lat and lon)"
	case wantLinks:
	}
	return p.errorf(l.number, "cannot tell the columns from %.80q; add a header that names %s, or set %s to their names in order, such as %s",
		l.text, need, p.opts.name("columns"), example)
}

// headCells returns the cells of a column in the head, where it has data.
func (p *parser) headCells(r role) (cells []string) {
	for _, l := range p.head {
		if !p.has(r) || isCommentMark(l.text) {
			continue
		}
		if row := l.cells(p.sep); !isTotal(cellAt(row, 0)) {
			cells = append(cells, p.cell(row, r))
		}
	}
	return cells
}

// firstFilled returns the first of the roles whose column has a number in the
// head, or else the first that has a column.
func (p *parser) firstFilled(choices []role) role {
	present := slices.DeleteFunc(slices.Clone(choices), func(r role) bool { return !p.has(r) })
	for _, r := range present {
		if slices.ContainsFunc(p.headCells(r), isNumber) {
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

// selectColumns keeps only the given roles, and fails if two columns match one.
func (p *parser) selectColumns(used ...role) error {
	for r := roleSrc; r < roles; r++ {
		if !slices.Contains(used, r) {
			p.index[r] = -1
		} else if duplicate := p.duplicate[r]; duplicate > 0 {
			return p.errorf(0, "both %q and %q could be the column of %s; rename one, or set %s with - for the other",
				p.headings[p.index[r]].text, p.headings[duplicate].text, r, p.opts.name("columns"))
		}
	}
	for i, h := range p.headings {
		if p.hasHeader() && h.text != "" {
			p.columns = append(p.columns, Column{h.text, p.roleAt(i).String()})
		}
	}
	return nil
}
