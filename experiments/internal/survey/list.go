package survey

import (
	"slices"
)

// detectList recognises three columns with no header: links or positions.
func (p *parser) detectList() (Format, error) {
	isData := func(cells []string) bool { return isNumber(cellAt(cells, 2)) }
	if p.findRows(parseHeader([]string{"src", "dst", "pdr"}), isData) == 0 {
		return "", p.unknownLayout()
	}
	var rows [][]string
	for p.isTitleOfNumberedRows(p.first) {
		p.first++
	}
	for _, l := range p.head[p.first:] {
		if cells := p.trimComment(l.cells(p.sep)); isData(cells) && !isCommentMark(l.text) {
			rows = append(rows, cells)
		}
	}
	if len(rows) == 0 {
		return "", p.unknownLayout()
	}
	if p.opts.Format == "" && p.hasUnknownHeader(len(rows[0])) {
		return "", p.unknownColumns(p.head[p.first-1])
	}
	format, err := p.listFormat(rows)
	if p.opts.Format == "" && (format == FormatPositions || len(rows[0]) > 3) && looksLikeLog(rows) {
		examples := map[bool]string{false: "src,dst,pdr or src,dst,rssi, or to id,x,y", true: "time,src,dst,rssi or src,dst,seq,rssi, or to id,x,y,z"}
		return "", p.errorf(p.head[p.first].number, "%.60q looks like a measured link, and no header says what it is; "+
			"set %s to the columns in order, such as %s if it is a position", p.head[p.first].text, p.opts.name("columns"), examples[len(rows[0]) > 3])
	}
	if format == FormatPositions {
		p.header = parseHeader(bareCoordinates(rows))
	}
	if err == nil && len(rows[0]) > len(p.headings) {
		err = p.unknownLayout()
	}
	return format, err
}

// bareCoordinates names the columns of positions that have no header. A fourth
// is the height, unless it holds words.
func bareCoordinates(rows [][]string) []string {
	names := []string{"id", "x", "y", "-"}
	if slices.ContainsFunc(column(rows, 3), isNumber) {
		names[3] = "z"
	}
	return names[:min(4, len(rows[0]))]
}

// isTitleOfNumberedRows distinguishes a title such as "Site survey 2024" from a row,
// where the rows below it have numbers for ids.
func (p *parser) isTitleOfNumberedRows(at int) bool {
	numbered := func(l line) bool {
		cells := l.cells(p.sep)
		return isNumber(cellAt(cells, 0)) && isNumber(cellAt(cells, 2)) && !isCommentMark(l.text)
	}
	cells, below := p.head[at].cells(p.sep), p.head[at+1:]
	if isNumber(cellAt(cells, 0)) || isNumber(cellAt(cells, 1)) || !slices.ContainsFunc(below, numbered) {
		return false
	}
	return !slices.ContainsFunc(below, func(l line) bool {
		ids := l.cells(p.sep)
		return len(cells) > 1 && len(ids) > 2 && (slices.Contains(ids[:2], cells[0]) || slices.Contains(ids[:2], cells[1]))
	})
}

// hasUnknownHeader reports whether the line above the data names its columns in
// words that are not known. The third may then be a loss as well as a delivery.
func (p *parser) hasUnknownHeader(width int) bool {
	if p.first == 0 {
		return false
	}
	above := p.head[p.first-1]
	cells := above.cells(p.sep)
	if isCommentMark(above.text) || len(cells) < width {
		return false
	}
	h := parseHeader(cells)
	return p.sep != spaces || h.has(roleSrc) && h.has(roleDst) || len(cells) == width && above.number+1 == p.head[p.first].number
}

// listFormat distinguishes "src dst probability" from "id x y".
func (p *parser) listFormat(rows [][]string) (Format, error) {
	if p.opts.Format != "" {
		return p.opts.Format, nil
	}
	links, positions := couldBeLinks(rows), couldBePositions(rows)
	switch {
	case p.want == wantPositions, positions && !links:
		return FormatPositions, nil
	case p.want == wantLinks, !positions, looksLikeLinks(rows):
		return FormatList, nil
	}
	return "", p.errorf(p.head[p.first].number, "%.60q may be src dst probability, or id x y; set %s to list or positions%s",
		p.head[p.first].text, p.opts.name("format"), map[int]string{3: ", or to matrix if it is a row of one"}[len(rows)])
}

// couldBePositions allows a few non-numeric x, which are then reported as errors.
func couldBePositions(rows [][]string) bool {
	ids, words := map[string]bool{}, []string{}
	for _, cells := range rows {
		ids[cells[0]] = true
		if !isNumber(cells[1]) {
			words = append(words, cells[1])
		}
	}
	return len(ids) == len(rows) && 2*len(words) < len(rows) && !slices.ContainsFunc(words, func(w string) bool { return ids[w] })
}

// couldBeLinks requires the second column to hold ids of the first one's kind.
func couldBeLinks(rows [][]string) bool {
	return slices.ContainsFunc(rows, func(cells []string) bool { return isWhole(cells[0]) }) &&
		!slices.ContainsFunc(rows, func(cells []string) bool { return !isWhole(cells[1]) || len(cells) > 3 })
}

// looksLikeLinks reports whether every receiver also sends, or the third column
// is of probabilities: with percent signs, or at most 1 and not all whole.
func looksLikeLinks(rows [][]string) bool {
	senders := map[string]bool{}
	for _, cells := range rows {
		senders[cells[0]] = true
	}
	allSend, small, fractional := true, true, false
	for _, cells := range rows {
		value, unit := cellValue(cells[2])
		allSend = allSend && senders[cells[1]] && cells[0] != cells[1]
		small = small && value >= 0 && (value <= 1 || unit == "%")
		fractional = fractional || value > 0 && value < 1 || unit == "%"
	}
	return allSend || small && fractional
}

// looksLikeLog reports whether rows that could be positions are more like links:
// a sender and a receiver, perhaps after a time, and then a measure. After
// what may be a time, any measure will do. A signal level where the height would
// be is enough by itself, as is a measure where the id would be.
func looksLikeLog(rows [][]string) bool {
	isLevel := func(cell string) bool { v, _ := cellValue(cell); return v <= -20 && v >= -150 }
	isRatio := func(cell string) bool { v, unit := cellValue(cell); return v >= 0 && v <= 1 || unit == "%" }
	ids := column(rows, 0)
	if len(rows[0]) > 3 && len(rows) > 1 && every(ids, isNumber) && !areNumberedNodes(ids) && arePeers(rows, 1) {
		return true
	}
	for i := 2; i < len(rows[0]); i++ {
		cells := column(rows, i)
		levels, ratios := most(cells, isLevel), every(cells, isRatio) && !every(cells, isWhole) && (i == 2 || !isNumbering(ids))
		if levels && i > 2 || (levels || ratios) && !allEqual(cells) && (arePeers(rows, 0) || i > 2 && arePeers(rows, 1)) {
			return true
		}
	}
	return most(ids, func(id string) bool { return (isRatio(id) || isLevel(id)) && !isWhole(id) })
}

// arePeers reports whether a column and the next look like the ends of links:
// they differ in each row, and there is one receiver or half of them also send.
func arePeers(rows [][]string, i int) bool {
	from, to := column(rows, i), column(rows, i+1)
	return !slices.ContainsFunc(rows, func(cells []string) bool { return cellAt(cells, i) == cellAt(cells, i+1) }) &&
		(allEqual(to) || !most(to, func(id string) bool { return !slices.Contains(from, id) })) &&
		every(to, func(id string) bool { return isWhole(id) || !isNumber(id) })
}

func column(rows [][]string, i int) (cells []string) {
	for _, row := range rows {
		cells = append(cells, cellAt(row, i))
	}
	return cells
}

func count[T any](items []T, is func(T) bool) (n int) {
	for _, item := range items {
		if is(item) {
			n++
		}
	}
	return n
}

func every[T any](items []T, is func(T) bool) bool { return count(items, is) == len(items) }

func most[T any](items []T, is func(T) bool) bool { return 2*count(items, is) > len(items) }

func allEqual[T comparable](items []T) bool {
	return every(items, func(item T) bool { return item == items[0] })
}
