package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// ErrEmpty means that no cell of a sheet holds a value.
var ErrEmpty = errors.New("the sheet is empty")

// marginRows is how many rows with values are searched for the table's first column.
const marginRows = 200

// Text returns a sheet as UTF-8, with a line for each row from row 1, hidden or
// not, and tabs between cells. Empty columns to the left of the table are left
// out. A cell that is merged down is repeated in each row that has other values.
func (b *Book) Text(sheet string) (_ io.Reader, err error) {
	defer recoverAsDamage(&err)
	t := &textReader{merged: map[int]mergedValue{}}
	if t.margin, err = b.margin(sheet); err != nil {
		return nil, err
	}
	if t.rows, err = b.rows(sheet); err != nil {
		return nil, err
	}
	if t.lastRows, err = mergedDown(t.rows.part); err != nil {
		return nil, damaged(err)
	}
	return t, nil
}

// margin counts the empty columns to the left of the table. A row with only one
// value is a title, and may stand further left.
func (b *Book) margin(sheet string) (int, error) {
	rows, err := b.rows(sheet)
	if err != nil {
		return 0, err
	}
	var firsts []int
	for filled := 0; filled < marginRows; {
		values, err := rows.next()
		if errors.Is(err, io.EOF) && filled == 0 {
			return 0, ErrEmpty
		} else if err != nil {
			break // reading the text meets the error again, at its line
		}
		if first := firstValue(values); first >= 0 {
			if filled++; first < len(values)-1 {
				firsts = append(firsts, first)
			}
		}
	}
	if len(firsts) == 0 {
		return 0, nil
	}
	return slices.Min(firsts), nil
}

func firstValue(values []string) int {
	return slices.IndexFunc(values, func(v string) bool { return v != "" })
}

type mergedValue struct {
	text    string
	lastRow int
}

// textReader writes rows as text when it is read.
type textReader struct {
	rows     *rowReader
	margin   int
	lastRows map[position]int    // of the ranges that are merged down
	merged   map[int]mergedValue // the ranges that have begun, by column from 0
	pending  bytes.Buffer
	lines    int // written so far
	err      error
}

func (t *textReader) Read(p []byte) (int, error) {
	for t.pending.Len() == 0 && t.err == nil {
		t.err = t.writeRow()
	}
	if t.pending.Len() > 0 {
		return t.pending.Read(p)
	}
	return 0, t.err
}

func (t *textReader) writeRow() (err error) {
	defer recoverAsDamage(&err)
	values, err := t.rows.next()
	for ; t.lines < t.rows.row()-1; t.lines++ {
		t.pending.WriteByte('\n')
	}
	if len(values) == 0 {
		return err
	}
	values = t.fillMerged(values)
	if first := firstValue(values); first == len(values)-1 {
		values = values[min(first, t.margin):]
	} else {
		values = values[min(len(values), t.margin):]
	}
	start, limit := t.pending.Len(), t.rows.book.opts.MaxLine
	for i, v := range values {
		if i > 0 {
			t.pending.WriteByte('\t')
		}
		// Unless it is quoted, a bracket starts a list that runs on to the closing one.
		if strings.ContainsAny(v, "\t\"") || strings.HasPrefix(v, "[") {
			v = `"` + strings.ReplaceAll(v, `"`, `""`) + `"`
		}
		if t.pending.WriteString(v); t.pending.Len()-start > limit {
			t.pending.Truncate(start)
			return fmt.Errorf("row %d holds more text than the limit of %d KiB; cut it down", t.rows.row(), limit>>10)
		}
	}
	t.lines++
	return t.pending.WriteByte('\n')
}

func (t *textReader) fillMerged(values []string) []string {
	row := t.rows.row()
	for i, m := range t.merged {
		if row > m.lastRow {
			delete(t.merged, i)
			continue
		}
		values = append(values, make([]string, max(0, i+1-len(values)))...)
		values[i] = m.text
	}
	for i, v := range values {
		if last, starts := t.lastRows[position{i + 1, row}]; starts && v != "" {
			t.merged[i] = mergedValue{v, last}
		}
	}
	return values
}
