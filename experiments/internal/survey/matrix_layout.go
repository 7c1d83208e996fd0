package survey

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// grid is the head of a file, split at one separator, from a line that may be
// the first row of a matrix.
type grid struct {
	matrix
	first   int        // the index of that line in the head
	heading int        // the index of the line that names the columns, or first
	above   []string   // the cells of the line above
	rows    [][]string // without comments
}

// detectMatrix looks for a matrix that names its nodes across and down, and
// then for one that does not.
func (p *parser) detectMatrix() (Format, error) {
	if len(p.opts.Columns) > 0 && !namesMatrix(p.opts.Columns) {
		return "", p.errorf(0, "for a matrix, %s names the rows, the columns and the cells; write src,dst,pdr or dst,src,rssi or the like", p.opts.name("columns"))
	}
	for _, find := range []func(*grid, byte) (bool, error){p.isNamedMatrix, p.isBareMatrix} {
		for _, sep := range separators {
			for _, g := range p.grids(sep) {
				switch found, err := find(&g, sep); {
				case err != nil:
					return "", err
				case found:
					p.layout = layout{sep: sep, first: g.first, matrix: &g.matrix}
					return FormatMatrix, p.nameMatrix(&g)
				}
			}
		}
	}
	if p.opts.Format == FormatMatrix {
		return "", p.errorf(0, "no lines form a square matrix; give each node a row and a column, and name it alike in the first column and the first row")
	}
	return "", nil
}

// grids returns the places where a matrix may start: each line down to the one
// after the first row of numbers, which may be a heading.
func (p *parser) grids(sep byte) (grids []grid) {
	var rows [][]string
	starts := make([]int, len(p.head)) // for each line, the index in rows of the next that is no comment
	for i, l := range p.head {
		starts[i] = len(rows)
		cells := l.cells(sep)
		if end := slices.IndexFunc(cells, startsComment); end < 0 {
			rows = append(rows, cells)
		} else if end > 0 {
			rows = append(rows, cells[:end])
		}
	}
	grids = []grid{{rows: rows}}
	const mostNumericTitles = 5 // more are the rows of a table
	for i, numeric := 0, 0; i < len(p.titles()); {
		text, lines := p.rowAt(i, sep)
		if i+lines >= len(p.head) {
			break
		}
		g := grid{first: i + lines, heading: i, above: headerCells(text, sep), rows: rows[starts[i+lines]:]}
		grids = append(grids, g)
		if !isCommentMark(text) && count(g.above, isNumber) > 1 {
			if numeric++; isMatrixRow(g.above) || numeric > mostNumericTitles {
				break
			}
		}
		i += lines
	}
	for i := range grids {
		grids[i].indent = indent(grids[i].rows)
	}
	return slices.DeleteFunc(grids, func(g grid) bool { return g.indent == math.MaxInt })
}

func startsComment(cell string) bool { return isCommentMark(cell) && !isMissing(cell) }

// isMatrixRow reports whether most cells after the first are a matrix's.
func isMatrixRow(row []string) bool { return len(row) < 2 || most(row[1:], isMatrixCell) }

// indent counts the columns on the left that are empty in every row.
func indent(rows [][]string) int {
	empty := math.MaxInt
	for _, row := range rows {
		if i := slices.IndexFunc(row, func(cell string) bool { return cell != "" }); i >= 0 {
			empty = min(empty, i)
		}
	}
	return empty
}

func widest(rows [][]string) (width int) {
	for _, row := range rows {
		width = max(width, len(row))
	}
	return width
}

// rName matches what R calls a column that has only a number.
var rName = regexp.MustCompile(`^[VXvx]\d+$`)

// isNamedMatrix reports whether the line above names the nodes that start the rows.
func (p *parser) isNamedMatrix(g *grid, sep byte) (bool, error) {
	g.labelled = true
	// A spreadsheet may have a word such as From to the left of the rows' names.
	if side := cellAt(g.rows[0], g.indent); len(g.rows) > 1 && len(linkEnds(side)) > 0 && indent(g.rows[1:]) == g.indent+1 {
		g.corner, g.indent = side+" ", g.indent+1
	}
	if _, cells := g.cut(g.rows[0]); len(g.above)-g.indent < 2 || len(cells) > 0 && !most(cells, isMatrixCell) {
		return false, nil
	}
	// pandas prints the name of the rows on a line of its own.
	if label, cells := g.cut(g.rows[0]); len(cells) == 0 && len(g.rows) > 1 && len(linkEnds(label)) > 0 {
		g.corner, g.rows, g.first = label+" ", g.rows[1:], g.first+1
	}
	labels, names := map[string]bool{}, slices.Clone(g.above[g.indent:])
	for _, label := range column(g.rows, g.indent) {
		labels[nodeKey(label)] = label != ""
	}
	isLabel := func(name string) bool { return labels[nodeKey(name)] }
	if every(names[1:], rName.MatchString) && isNumber(cellAt(g.rows[0], g.indent)) {
		for i, name := range names {
			if rName.MatchString(name) {
				names[i] = name[1:]
			}
		}
	}
	// The corner may be absent, and between spaces it may be several words.
	corner, width := 0, widest(g.rows)-g.indent-1
	if names[0] == "" || !isLabel(names[0]) && len(g.rows[0]) <= len(g.above) {
		corner++
	}
	for sep == spaces && len(names)-corner > max(width, 2) && !isLabel(names[corner]) {
		corner++
	}
	g.corner, g.columns = g.corner+strings.Join(names[:corner], " "), names[corner:]
	for i, name := range g.columns {
		if isMargin(name) || !isLabel(name) && g.holdsRemarks(i) {
			g.columns[i] = ""
		}
	}
	nodes := slices.DeleteFunc(slices.Clone(g.columns), func(name string) bool { return name == "" })
	if len(nodes) < 2 || !most(g.rows, func(row []string) bool {
		_, cells := g.cut(row)
		return len(cells) == 0 || isMatrixCell(cells[0])
	}) {
		return false, nil
	}
	matched, unique := count(nodes, isLabel), len(g.columnsByKey()) == len(nodes)
	asTable := parseHeader(g.above)
	found := 2*matched > min(len(nodes), len(labels)) || len(linkEnds(g.corner)) == 2 && (matched > 0 || sep != spaces && asTable.known < 2)
	if slices.ContainsFunc(nodes, isNumber) {
		// The line may as well be a row of a list, unless its corner says otherwise.
		plain := corner == 0 && len(g.rows[0]) == len(g.above)+1 && every(g.rows[0], isMatrixCell) && len(labels) > 1 ||
			corner > 0 && (g.corner == "" || isMatrixCorner(g.corner))
		exact := corner > 0 && matched == len(nodes) && (matched > 2 && len(g.rows) == matched && allEqual(g.sample().diagonal) || p.opts.Format != "")
		found = found && unique && (plain || exact) && every(nodes, func(name string) bool { return isWhole(name) || !isNumber(name) })
	}
	if found && !unique {
		return false, p.errorf(p.head[g.heading].number, "two columns of the matrix name the same node; give each node one")
	}
	return found, nil
}

// holdsRemarks reports whether a column has words and no number.
func (g *grid) holdsRemarks(i int) bool {
	cells := column(g.rows, g.indent+1+i)
	return !slices.ContainsFunc(cells, isNumber) && !every(cells, isMatrixCell)
}

// isBareMatrix reports whether the rows are a matrix whose nodes are named only
// across, only down or not at all. Then the rows are in the order of the columns.
func (p *parser) isBareMatrix(g *grid, sep byte) (bool, error) {
	g.labelled = !isMatrixCell(cellAt(g.rows[0], g.indent))
	isText := func(row []string) bool { _, cells := g.cut(row); return !most(cells, isMatrixCell) }
	if startsComment(cellAt(p.head[g.first].cells(sep), 0)) || slices.ContainsFunc(g.rows[:min(2, len(g.rows))], isText) {
		return false, nil
	}
	g.rows = slices.DeleteFunc(slices.Clone(g.rows), isText)
	_, cells := g.cut(make([]string, widest(g.rows)))
	n, forced, above := len(cells), p.opts.Format != "", parseHeader(g.above)
	isTable := len(above.values()) > 0 && len(g.above) == widest(g.rows)
	mayBeHeading := sep != spaces || p.head[g.heading].number+1 == p.head[g.first].number
	if n < 2 || len(g.rows) < 2 || !forced && (n < 3 || isTable) || !g.nameBare(n, mayBeHeading) {
		return false, nil
	}
	for i, name := range g.columns {
		if isMargin(name) {
			g.columns[i] = ""
		}
	}
	s, firsts := g.sample(), column(g.rows, g.indent)
	square := len(g.rows) == n || len(g.rows) < n && n > 20 // the head may end before a wide one does
	uniform := allEqual(s.diagonal)
	oneKind := s.low >= 0 && (s.high <= 1 || s.unit == "%" || s.high <= 100 && s.onDiagonal("100")) || s.high <= 0
	switch {
	case g.labelled:
		// Three columns may be x, y and z, which are often 0.
		return square && (forced || uniform && (n > 3 || oneKind && (s.zeros == 0 || !s.onDiagonal("0")))), nil
	case forced:
	case every(firsts, isWhole) && (!uniform || !square && every(column(g.rows, g.indent+1), isWhole)):
		return false, nil // the rows start with ids
	case !areNumberedNodes(firsts):
		if !oneKind && (!uniform || !square && min(n, len(g.rows)) < 4) {
			return false, nil
		}
	case !square || !uniform || !oneKind:
		return false, nil
	case n == 3 && every(column(g.rows, g.indent+1), isWhole) && arePeers(g.rows, g.indent):
		if len(p.opts.Columns) > 0 {
			return false, nil
		}
		return false, p.errorf(p.head[g.first].number, "these three lines may be src dst probability, or a matrix; set %s to list or matrix", p.opts.name("format"))
	}
	if !uniform && s.missing > 0 && square {
		return false, p.errorf(p.head[g.first].number, "cannot tell where the diagonal of the matrix is; name the nodes in a first row and a first column")
	}
	return true, nil
}

// nameBare names the n columns after the labels of the rows, or the line above
// if that may be a heading, or else from 1. It reports whether the names are sound.
func (g *grid) nameBare(n int, mayBeHeading bool) bool {
	heading := g.above[min(g.indent, len(g.above)):]
	switch {
	case g.labelled:
		g.columns, g.heading = column(g.rows, g.indent), g.first
		return len(g.columnsByKey()) == n && len(g.columns) == n && (!mayBeHeading || len(heading) != n+1)
	case count(heading, isNumber) > 1 && isMatrixRow(heading):
		g.columns = heading
		return len(heading) == n && isNumbering(heading)
	case isNumbering(g.rows[0][min(g.indent, len(g.rows[0])):]) && len(g.rows) != n:
		return false // this row is the heading
	case mayBeHeading && len(heading) == n && !slices.ContainsFunc(heading, isMatrixCell) && len(namedMeasures(strings.Join(heading, " "))) == 0:
		g.columns = heading
		return len(g.columnsByKey()) == n
	}
	g.heading = g.first
	for i := range n {
		g.columns = append(g.columns, strconv.Itoa(i+1))
	}
	return true
}

// isNumbering reports whether the cells count up from 0 or 1.
func isNumbering(cells []string) bool {
	start, _ := cellValue(cellAt(cells, 0))
	for i, cell := range cells {
		if v, _ := cellValue(cell); v != start+float64(i) {
			return false
		}
	}
	return len(cells) > 1 && (start == 0 || start == 1)
}

// areNumberedNodes reports whether cells are whole numbers as close together as ids are.
func areNumberedNodes(cells []string) bool {
	low, high := math.Inf(1), 0.0
	for _, cell := range cells {
		v, _ := cellValue(cell)
		low, high = min(low, v), max(high, v)
	}
	return every(cells, isWhole) && high-low <= float64(len(cells))
}
