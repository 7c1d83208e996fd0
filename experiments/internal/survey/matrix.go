package survey

import (
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
)

// maxCells lets a matrix hold as many measurements as a table may have rows.
const maxCells = maxLines

// matrix is the layout of a file with a row and a column for each node.
type matrix struct {
	corner   string
	columns  []string // the node of each column; "" for one of totals or remarks
	indent   int      // the empty columns on the left
	labelled bool     // whether each row starts with its node
	measure  role
}

func nodeKey(name string) string { return idKey(cleanName(name)) }

// isMargin recognises the heading of a row or column of totals or means.
func isMargin(name string) bool {
	return strings.EqualFold(name, "all") || slices.ContainsFunc(strings.Fields(nameKey(name)), func(word string) bool {
		return isTotal(word) || word == "avg" || word == "median"
	})
}

// isMatrixCell accepts a number, or one of the marks that stand in for one.
func isMatrixCell(cell string) bool {
	return isNumber(cell) || isMissing(cell) || slices.Contains([]string{"x", "×", "*", ".", "\\", "/", "inf", "infinity", "∞"}, strings.TrimLeft(nameKey(cell), "+-"))
}

func isZero(cell string) bool { return looseNumber(cell) == 0 }

// cut divides a row into its label, if rows have one, and its cells.
func (m *matrix) cut(row []string) (label string, cells []string) {
	cells = row[min(m.indent, len(row)):]
	if m.labelled && len(cells) > 0 {
		return cells[0], cells[1:]
	}
	return "", cells
}

// columnsByKey maps the nodes to their columns.
func (m *matrix) columnsByKey() map[string]int {
	index := map[string]int{}
	for i, name := range m.columns {
		if name != "" {
			index[nodeKey(name)] = i
		}
	}
	return index
}

// matrixCell is where a cell is: its line, and the columns of its two nodes.
type matrixCell struct{ line, row, column int32 }

// matrixReader turns the cells of a matrix into rows of sender, receiver and value.
type matrixReader struct {
	*matrix
	ld       *loader
	index    map[string]int
	lines    []int // by column, the line of that node's row; 0 until it is read
	rows     int
	cells    int
	firstRow int  // how many cells it has
	diagonal int  // how many rows have something on the diagonal
	short    bool // whether the latest row ends before the diagonal
	// Zeros wait until the end, which shows whether they only pad a triangle.
	// Both arrays hold the part below the diagonal, then the part above it.
	zeros   [2][]matrixCell
	nonzero [2]int
}

func (ld *loader) readMatrix() error {
	m := &matrixReader{matrix: ld.matrix, ld: ld, index: ld.matrix.columnsByKey(), lines: make([]int, len(ld.matrix.columns))}
	if err := ld.eachRow(m.readRow); err != nil {
		return err
	}
	for i, name := range m.columns {
		if name != "" && m.lines[i] == 0 {
			return ld.errorf(0, "the matrix has %d columns but %s, and none for node %.40q; "+
				"if the file is not cut short, remove that column, or add the row with - for what was not measured",
				len(m.index), table.Plural(m.rows, "row"), name)
		}
	}
	if m.short && m.diagonal == m.rows-1 && m.rows > 2 {
		return ld.errorf(slices.Max(m.lines), "the last row ends before its diagonal; if the file is not cut short, fill the row with -")
	}
	return m.readZeros()
}

func (m *matrixReader) readRow(line int, row []string) error {
	label, cells := m.cut(row)
	own, known := m.index[nodeKey(label)]
	if !m.labelled {
		own, known = m.rows, m.rows < len(m.index) && most(cells, isMatrixCell)
	}
	switch {
	case known:
	case isMargin(label), label == "" && m.rows == len(m.index) && (m.labelled || m.rows < len(m.columns)):
		m.ld.skip(skipAggregate, line)
		return nil
	case !most(cells, isMatrixCell) || !slices.ContainsFunc(cells, isNumber):
		m.ld.skip(skipText, line)
		return nil
	case m.labelled:
		return m.ld.encodingErrorOr(fmt.Errorf("the matrix is not square: %.40q has a row but no column; give each node both, under one name", label), line, label)
	default:
		return fmt.Errorf("the matrix is not square: it has %d columns, and more rows; give each node one of each, or name the nodes in the first row and column", len(m.columns))
	}
	if m.lines[own] > 0 {
		return fmt.Errorf("node %.40q has a row at line %d too; keep one matrix in a file, with one row for each node", label, m.lines[own])
	}
	if err := m.checkWidth(len(cells)); err != nil {
		return err
	}
	m.lines[own], m.rows, m.short = line, m.rows+1, len(cells) <= own
	for i, cell := range cells {
		if err := m.readCell(matrixCell{int32(line), int32(own), int32(i)}, cell); err != nil {
			return fmt.Errorf("column %.40q: %w", m.columns[i], err)
		}
	}
	return nil
}

// checkWidth allows a short row where it is clear which cells are empty. Spaces
// show that only in a lower triangle.
func (m *matrixReader) checkWidth(width int) error {
	if m.rows == 0 {
		m.firstRow = width
	}
	hint := "spaces do not show which are empty, so write - in those"
	switch isLowerTriangle := m.firstRow <= 1 && width == m.firstRow+m.rows; {
	case width > len(m.columns) && m.ld.sep == ',':
		hint = "give each column a heading, and if numbers have decimal commas, save the file with semicolons"
	case width > len(m.columns):
		hint = "give each column a heading"
	case width == len(m.columns), m.ld.sep != spaces, isLowerTriangle:
		return nil
	}
	return fmt.Errorf("the row has %s, but the matrix has %d columns; %s", table.Plural(width, "cell"), len(m.columns), hint)
}

func (m *matrixReader) readCell(at matrixCell, cell string) error {
	if at.row == at.column && cell != "" {
		m.diagonal++
	}
	// A spreadsheet's error, such as #DIV/0!, goes on to be counted as no value.
	if at.row == at.column || m.columns[at.column] == "" || isMissing(cell) && !strings.HasPrefix(cell, "#") {
		return nil
	}
	if m.cells++; m.cells > maxCells {
		return fmt.Errorf("the matrix has more values than the limit of %d; cut it down to the nodes in use", maxCells)
	}
	side := 0
	if at.column > at.row {
		side = 1
	}
	if isZero(cell) {
		m.zeros[side] = append(m.zeros[side], at)
		return nil
	}
	m.nonzero[side]++
	return m.readLink(at, cell)
}

func (m *matrixReader) readLink(at matrixCell, cell string) error {
	return m.ld.readLink(int(at.line), []string{m.columns[at.row], m.columns[at.column], cell})
}

// readZeros passes on the zeros that are measurements. Those that fill one side
// of the diagonal are padding, and no path has a gain or a loss of 0 dB.
func (m *matrixReader) readZeros() error {
	for side, zeros := range m.zeros {
		// Zero is the commonest loss, so there the other side must be mostly filled.
		filled := m.nonzero[1-side] > 0 && (m.measure != roleLoss || m.nonzero[1-side] > len(m.zeros[1-side]))
		if len(zeros) > 1 && 2*len(zeros) == m.rows*(m.rows-1) && filled {
			m.ld.note("every cell %s the diagonal is 0, which is read as not measured; if links are the same both ways, set %s",
				[]string{"below", "above"}[side], m.ld.opts.name("symmetric"))
			continue
		}
		for _, at := range zeros {
			if m.measure == roleGain || m.measure == rolePathLoss {
				m.ld.skip(skipNoValue, int(at.line))
			} else if err := m.readLink(at, "0"); err != nil {
				return m.ld.errorf(int(at.line), "%w", err)
			}
		}
	}
	return nil
}
