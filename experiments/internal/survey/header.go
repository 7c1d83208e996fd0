package survey

import (
	"regexp"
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
	case p.isPositions() && !p.hasEnds():
		return FormatPositions
	case p.opts.Format == FormatK7 || slices.ContainsFunc(p.head[:p.first], isK7Header),
		p.opts.Format == "" && p.hasHeading("mean_rssi") && p.hasHeading("tx_count"): // its JSON line was cut off
		return FormatK7
	}
	return FormatTable
}

func (h *header) hasHeading(text string) bool {
	return slices.ContainsFunc(h.headings, func(c heading) bool { return strings.EqualFold(c.text, text) })
}

var gateway = regexp.MustCompile(`^(gateway|gw)(id|eui|addr|mac|name)?$`)

// tableHeader is parseHeader for a table in which an end of the links may be named
// by an option, or have a heading that says only that it holds nodes.
func (p *parser) tableHeader(cells []string) header {
	h := parseHeader(cells)
	h.sender, h.receiver = cellAt(p.opts.Sender, 0), cellAt(p.opts.Receiver, 0)
	isGateway := func(c heading) bool { return gateway.MatchString(c.key) }
	if len(h.measures()) == 0 || h.isPositions() && h.sender+h.receiver == "" && !slices.ContainsFunc(h.headings, isGateway) {
		return h
	}
	if h.receiver == "" {
		h.claim(roleDst, isGateway)
	}
	// A table of neighbours does not say which of the two nodes sent.
	neighbours := h.has(roleDst) && strings.HasPrefix(h.headings[h.index[roleDst]].key, "neighbo")
	isNode := func(c heading) bool { return c.key == "" && c.namesNode }
	switch hasSrc, hasDst := h.has(roleSrc) || h.sender != "", h.has(roleDst) || h.receiver != ""; {
	case hasSrc != hasDst && !neighbours:
		end := map[bool]role{true: roleDst, false: roleSrc}[hasSrc]
		h.claim(end, func(c heading) bool { return isNode(c) && !strings.EqualFold(c.text, "id") })
		if !hasSrc && h.receiver != "" || hasSrc && h.sender != "" { // else a bare id numbers the rows
			h.claim(end, isNode)
		}
	case !hasSrc && neighbours && h.receiver != "":
		h.index[roleSrc], h.index[roleDst] = h.index[roleDst], -1
	}
	return h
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
			h := p.tableHeader(cells)
			if len(h.values()) == 0 || slices.ContainsFunc(cells, isNumber) && h.known < 4 {
				continue
			}
			if last := string(sep); sep != spaces && strings.HasSuffix(text, last) && i+lines < len(p.head) && !strings.HasSuffix(p.head[i+lines].text, last) {
				h.headings = append(h.headings, heading{}) // the last column has no heading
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
	if h.isPositions() && !h.hasEnds() {
		return h.hasCoordinates(cells)
	}
	return slices.ContainsFunc(h.values(), func(r role) bool { return numeric(r) || isWord(cellAt(cells, h.index[r])) })
}

func (p *parser) useColumnsOption() (Format, error) {
	h, option := p.tableHeader(p.opts.Columns), p.opts.name("columns")
	var known []string
	for r := roleSrc; r < roles; r++ {
		known = append(known, r.String())
	}
	for i, name := range p.opts.Columns {
		if h.roleAt(i) == noRole && name != "-" && name != "" && !p.filter.uses(name) {
			return "", p.errorf(0, "%s: %q is not a known column, or is named twice; write - for one to pass over, or one of %s", option, name, list(known))
		}
	}
	if len(h.values()) == 0 {
		return "", p.errorf(0, "%s needs src, dst and one of pdr, loss, seq, gain, path_loss, rssi or snr; or id, x and y. %s or %s can stand for an end with no column",
			option, p.opts.name("sender"), p.opts.name("receiver"))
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
