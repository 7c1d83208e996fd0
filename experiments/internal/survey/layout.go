package survey

import (
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// maxTitleLines is how far down a file its header is looked for.
const maxTitleLines = 100

// want is what the caller can use.
type want int

const (
	wantEither want = iota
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
	start       time.Time   // the day on which they say that the survey began
}

func (l *layout) hasHeader() bool { return l.headerLines > 0 }

// detect works out the format and layout, and leaves only data in the head.
func (sh *sheet) detect() (err error) {
	if sh.want == wantEither && sh.opts.Format != "" && sh.opts.Format.holdsPositions() {
		sh.want = wantPositions
	}
	if sh.format, err = sh.detectFormat(); err != nil {
		return err
	}
	switch isPositions := sh.format.holdsPositions(); {
	case isPositions && sh.want == wantLinks:
		return sh.errorf(0, "this file holds node positions (id x y), not links; if it does hold links, set %s to list", sh.opts.name("format"))
	case !isPositions && sh.want == wantPositions:
		return sh.errorf(0, "this file holds links, not node positions; give one whose lines are id x y")
	}
	for _, l := range sh.head[:sh.first-sh.headerLines] {
		sh.readTitle(l)
	}
	sh.head = sh.head[sh.first:]
	sh.readUnits()
	sh.mark = sh.evidentMark()
	return nil
}

// detectTable recognises a file by its header: a table, K7 or positions.
func (sh *sheet) detectTable() (Format, error) {
	if !sh.findHeader() {
		return "", nil
	}
	return sh.tableFormat(), nil
}

func (sh *sheet) tableFormat() Format {
	switch {
	case sh.isPositions():
		return FormatPositions
	case sh.opts.Format == FormatK7 || slices.ContainsFunc(sh.head[:sh.first], isK7Header):
		return FormatK7
	}
	return FormatTable
}

func (sh *sheet) titles() []line { return sh.head[:min(len(sh.head), maxTitleLines)] }

// findHeader takes the line that names the most columns, above the data.
func (sh *sheet) findHeader() bool {
	best, bestRank := layout{}, 0
	for i := range sh.titles() {
		for _, sep := range separators {
			text, lines := sh.rowAt(i, sep)
			cells := headerCells(text, sep)
			if bestRank > 0 && sep == best.sep && slices.ContainsFunc(cells, isNumber) {
				sh.layout = best
				return true
			}
			h := parseHeader(cells)
			if len(h.values()) == 0 || slices.ContainsFunc(cells, isNumber) && h.known() < 4 {
				continue
			}
			if rank := sh.rank(h, sep, i); rank > bestRank {
				best, bestRank = layout{header: h, sep: sep, headerLines: lines, first: i + lines}, rank
			}
		}
	}
	sh.layout = best
	return bestRank > 0
}

// rowAt joins the lines of the head over which a cell in quotes runs.
func (sh *sheet) rowAt(at int, sep byte) (text string, lines int) {
	const most = 10
	for i, l := range sh.head[at:min(at+most, len(sh.head))] {
		text += l.text
		if _, open := split(nil, text, sep); !open {
			return text, i + 1
		}
		text += "\n"
	}
	return sh.head[at].text, 1
}

// rank scores a would-be header at the given line: above all by whether numbers
// stand below its values, which sets it apart from a title with the same words.
func (sh *sheet) rank(h header, sep byte, at int) int {
	below := sh.head[at+1:]
	rank := h.known()
	if slices.ContainsFunc(below, func(l line) bool { return hasValues(&h, l.cells(sep)) }) {
		return rank + int(roles)
	}
	if len(below) > 0 && (sep == spaces || isCommentMark(sh.head[at].text)) {
		return 0
	}
	return rank
}

func headerCells(text string, sep byte) []string {
	if strings.HasPrefix(text, "#") && !strings.HasPrefix(text[1:], string(sep)) || sep == spaces {
		text = strings.TrimLeft(text, "#%/ ")
	}
	return line{text: text}.cells(sep)
}

// cells splits a line on trial. Spaces do not separate a line that has another
// separator at the end of a word, as in "1, 2, 0.5".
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

func hasValues(h *header, cells []string) bool {
	numeric := func(r role) bool { return isNumber(cellAt(cells, h.index[r])) }
	if h.isPositions() {
		return numeric(roleX) && numeric(roleY)
	}
	return slices.ContainsFunc(h.values(), numeric)
}

// fit finds the separator under which most lines of the head are data, and the
// first such line. It returns how many there are.
func (sh *sheet) fit(h header, isData func(cells []string) bool) int {
	most := 0
	for _, sep := range separators {
		n, first := 0, 0
		for i, l := range slices.Backward(sh.head) {
			if !isCommentMark(l.text) && isData(l.cells(sep)) {
				n, first = n+1, i
			}
		}
		if n > most {
			most, sh.layout = n, layout{header: h, sep: sep, first: first}
		}
	}
	for most > 0 && sh.first > 0 && sh.isRowWithBadValue(sh.head[sh.first-1]) {
		sh.first--
	}
	return most
}

// isRowWithBadValue keeps a first row such as "1 2 NaN" from passing for a title.
func (sh *sheet) isRowWithBadValue(l line) bool {
	cells := l.cells(sh.sep)
	if isCommentMark(l.text) || len(cells) < 2 || !sh.has(roleSrc) {
		return false
	}
	value := sh.cell(cells, sh.values()[0])
	return isNumber(sh.cell(cells, roleSrc)) && isNumber(sh.cell(cells, roleDst)) || value != "" && isMissing(value)
}

func (sh *sheet) useColumnsOption() (Format, error) {
	h, option := parseHeader(sh.opts.Columns), sh.opts.name("columns")
	for i, name := range sh.opts.Columns {
		if h.roleAt(i) == noRole && name != "-" && name != "" {
			return "", sh.errorf(0, "%s: %q is not a known column, or is named twice; write - for one to pass over, or one of %s", option, name, list(roleNames()))
		}
	}
	if len(h.values()) == 0 {
		return "", sh.errorf(0, "%s needs src, dst and one of pdr, loss, gain, path_loss, rssi or snr; or id, x and y", option)
	}
	if sh.fit(h, func(cells []string) bool { return hasValues(&h, cells) }) == 0 {
		return "", sh.errorf(0, "no row has a number where %s puts %s; name the columns in order from the left", option, h.values()[0])
	}
	// Columns to the right of the named ones are passed over.
	above := sh.head[max(0, sh.first-1)]
	for range len(above.cells(sh.sep)) - len(h.headings) {
		sh.headings = append(sh.headings, heading{text: "-"})
	}
	return sh.tableFormat(), nil
}

func roleNames() []string {
	var all []string
	for r := roleSrc; r < roles; r++ {
		all = append(all, r.String())
	}
	return all
}

// unknownLayout points at the line that comes nearest to being a header.
func (sh *sheet) unknownLayout() error {
	nearest, most := sh.head[0], 0
	for _, l := range sh.titles() {
		for _, sep := range separators {
			if cells := l.cells(sep); !isK7Header(l) && !slices.ContainsFunc(cells, isNumber) {
				if h := parseHeader(cells); h.known() > most {
					nearest, most = l, h.known()
				}
			}
		}
	}
	return sh.unknownColumns(nearest)
}

func (sh *sheet) unknownColumns(l line) error {
	if err := sh.in.CheckDecoded(l.number, l.text); err != nil {
		return err
	}
	need, example := "src, dst and one of pdr, loss, gain, path_loss, rssi or snr", "src,dst,pdr"
	switch sh.want {
	case wantPositions:
		need, example = "id, x and y, in metres", "id,x,y"
	case wantEither:
		need += " (for positions: id, x and y, in metres)"
	case wantLinks:
	}
	return sh.errorf(l.number, "cannot tell the columns from %.80q; add a header that names %s, or set %s to their names in order, such as %s",
		l.text, need, sh.opts.name("columns"), example)
}
