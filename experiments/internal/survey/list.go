package survey

import (
	"slices"
	"strings"
)

// detectList recognises three columns with no header: links or positions.
func (sh *sheet) detectList() (Format, error) {
	isData := func(cells []string) bool { return isNumber(cellAt(cells, 2)) }
	if sh.fit(parseHeader([]string{"src", "dst", "pdr"}), isData) == 0 {
		return "", sh.unknownLayout()
	}
	var rows [][]string
	for sh.isTitleOfNumberedRows(sh.first) {
		sh.first++
	}
	for _, l := range sh.head[sh.first:] {
		if cells := sh.withoutRemark(l.cells(sh.sep)); isData(cells) && !isCommentMark(l.text) {
			rows = append(rows, cells)
		}
	}
	if len(rows) == 0 {
		return "", sh.unknownLayout()
	}
	if sh.opts.Format == "" && sh.hasForeignHeader(len(rows[0])) {
		return "", sh.unknownColumns(sh.head[sh.first-1])
	}
	format, err := sh.listFormat(rows)
	if format == FormatPositions {
		sh.header = parseHeader([]string{"id", "x", "y", "z"}[:min(4, len(rows[0]))])
	}
	if err == nil && len(rows[0]) > len(sh.headings) {
		err = sh.unknownLayout()
	}
	return format, err
}

// isTitleOfNumberedRows tells a title such as "Site survey 2024" from a row,
// where the rows below it have numbers for ids.
func (sh *sheet) isTitleOfNumberedRows(at int) bool {
	numbered := func(l line) bool {
		cells := l.cells(sh.sep)
		return isNumber(cellAt(cells, 0)) && isNumber(cellAt(cells, 2)) && !isCommentMark(l.text)
	}
	cells, below := sh.head[at].cells(sh.sep), sh.head[at+1:]
	if isNumber(cellAt(cells, 0)) || isNumber(cellAt(cells, 1)) || !slices.ContainsFunc(below, numbered) {
		return false
	}
	return !slices.ContainsFunc(below, func(l line) bool {
		ids := l.cells(sh.sep)
		return len(cells) > 1 && len(ids) > 2 && (slices.Contains(ids[:2], cells[0]) || slices.Contains(ids[:2], cells[1]))
	})
}

// hasForeignHeader reports whether the line above the data names its columns in
// words that are not known. The third may then be a loss as well as a delivery.
func (sh *sheet) hasForeignHeader(width int) bool {
	if sh.first == 0 {
		return false
	}
	above := sh.head[sh.first-1]
	cells := above.cells(sh.sep)
	if isCommentMark(above.text) || len(cells) < width {
		return false
	}
	h := parseHeader(cells)
	return sh.sep != spaces || h.has(roleSrc) && h.has(roleDst) || len(cells) == width && above.number+1 == sh.head[sh.first].number
}

// listFormat tells "src dst probability" from "id x y".
func (sh *sheet) listFormat(rows [][]string) (Format, error) {
	if sh.opts.Format != "" {
		return sh.opts.Format, nil
	}
	links, positions := couldBeLinks(rows), couldBePositions(rows)
	switch {
	case sh.want == wantPositions, positions && !links:
		return FormatPositions, nil
	case sh.want == wantLinks, !positions, looksLikeLinks(rows):
		return FormatList, nil
	}
	return "", sh.errorf(sh.head[sh.first].number, "%.60q may be src dst probability, or id x y; set %s to list or positions",
		sh.head[sh.first].text, sh.opts.name("format"))
}

// couldBePositions lets a few x be no numbers, so that they are refused as such.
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
	isWhole := func(cell string) bool { return strings.Trim(cleanName(cell), digits) == "" }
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
		n, unit, _ := splitNumber(cells[2])
		value, _ := n.Float()
		allSend = allSend && senders[cells[1]] && cells[0] != cells[1]
		small = small && value >= 0 && (value <= 1 || unit == "%")
		fractional = fractional || value > 0 && value < 1 || unit == "%"
	}
	return allSend || small && fractional
}
