package survey

import (
	"slices"
	"strings"
)

// detectTable recognises a file by its header: a table, K7 or positions.
func (p *parser) detectTable() (Format, error) {
	if !p.findHeader() {
		return "", nil
	}
	return p.tableFormat(), nil
}

func (p *parser) tableFormat() Format {
	switch {
	case p.isPositions():
		return FormatPositions
	case p.opts.Format == FormatK7 || slices.ContainsFunc(p.head[:p.first], isK7Header):
		return FormatK7
	}
	return FormatTable
}

func (p *parser) titles() []line { return p.head[:min(len(p.head), maxTitleLines)] }

// findHeader takes the line that names the most columns, above the data.
func (p *parser) findHeader() bool {
	best, bestRank := layout{}, 0
	for i := range p.titles() {
		for _, sep := range separators {
			text, lines := p.rowAt(i, sep)
			cells := headerCells(text, sep)
			if bestRank > 0 && sep == best.sep && slices.ContainsFunc(cells, isNumber) {
				p.layout = best
				return true
			}
			h := parseHeader(cells)
			if len(h.values()) == 0 || slices.ContainsFunc(cells, isNumber) && h.known < 4 {
				continue
			}
			if rank := p.rank(h, sep, i); rank > bestRank {
				best, bestRank = layout{header: h, sep: sep, headerLines: lines, first: i + lines}, rank
			}
		}
	}
	p.layout = best
	return bestRank > 0
}

// rowAt joins the lines of the head that a quoted cell spans.
func (p *parser) rowAt(at int, sep byte) (text string, lines int) {
	const most = 10
	for i, l := range p.head[at:min(at+most, len(p.head))] {
		text += l.text
		if _, open := split(nil, text, sep); !open {
			return text, i + 1
		}
		text += "\n"
	}
	return p.head[at].text, 1
}

// rank scores a candidate header at the given line. Numbers below its value
// columns count most, since a title with the same words has none.
func (p *parser) rank(h header, sep byte, at int) int {
	below := p.head[at+1:]
	rank := h.known
	if slices.ContainsFunc(below, func(l line) bool { return hasValues(&h, l.cells(sep)) }) {
		return rank + int(roles)
	}
	if len(below) > 0 && (sep == spaces || isCommentMark(p.head[at].text)) {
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

func hasValues(h *header, cells []string) bool {
	numeric := func(r role) bool { return isNumber(cellAt(cells, h.index[r])) }
	if h.isPositions() {
		return h.hasCoordinates(cells)
	}
	return slices.ContainsFunc(h.values(), numeric)
}

func (p *parser) useColumnsOption() (Format, error) {
	h, option := parseHeader(p.opts.Columns), p.opts.name("columns")
	var known []string
	for r := roleSrc; r < roles; r++ {
		known = append(known, r.String())
	}
	for i, name := range p.opts.Columns {
		if h.roleAt(i) == noRole && name != "-" && name != "" {
			return "", p.errorf(0, "%s: %q is not a known column, or is named twice; write - for one to pass over, or one of %s", option, name, list(known))
		}
	}
	if len(h.values()) == 0 {
		return "", p.errorf(0, "%s needs src, dst and one of pdr, loss, gain, path_loss, rssi or snr; or id, x and y", option)
	}
	if p.findRows(h, func(cells []string) bool { return hasValues(&h, cells) }) == 0 {
		return "", p.errorf(0, "no row has a number where %s puts %s; name the columns in order from the left", option, h.values()[0])
	}
	// Columns to the right of the named ones are ignored.
	above := p.head[max(0, p.first-1)]
	for range len(above.cells(p.sep)) - len(h.headings) {
		p.headings = append(p.headings, heading{text: "-"})
	}
	return p.tableFormat(), nil
}
