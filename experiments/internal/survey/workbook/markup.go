package workbook

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// cell is the markup of one cell: the element c of ECMA-376, part 1, 18.3.1.4.
type cell struct {
	column     int // from 1
	style      int
	kind       string // n or "" for a number, b, d, e, s, str or inlineStr
	stored     string // the text of the element v
	hasValue   bool   // there is a v, if only an empty one, or an inline string
	hasFormula bool
}

// markupReader reads a sheet's XML row by row.
type markupReader struct {
	xml   *xml.Decoder
	row   int
	cells []cell
}

// next returns the cells of the next row, or io.EOF. They are valid until the next call.
func (m *markupReader) next() ([]cell, error) {
	m.cells = m.cells[:0]
	for inValue := false; ; {
		token, err := m.xml.Token()
		switch t := token.(type) {
		case xml.StartElement:
			err, inValue = m.start(t), t.Name.Local == "v" && len(m.cells) > 0
		case xml.CharData:
			if inValue {
				m.cells[len(m.cells)-1].stored = string(bytes.TrimSpace(t))
			}
		case xml.EndElement:
			switch inValue = false; t.Name.Local {
			case "row":
				return m.cells, nil
			case "sheetData":
				return nil, io.EOF
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

func (m *markupReader) start(e xml.StartElement) error {
	last := &cell{}
	if len(m.cells) > 0 {
		last = &m.cells[len(m.cells)-1]
	}
	switch e.Name.Local {
	case "row":
		ref := cmp.Or(attribute(e, "r"), strconv.Itoa(m.row+1))
		row, err := strconv.Atoi(ref)
		if err != nil || row <= m.row || row > excelize.TotalRows {
			return fmt.Errorf("row %s cannot follow row %d", ref, m.row)
		}
		m.row, m.cells = row, m.cells[:0]
	case "c":
		c, ref := cell{column: last.column + 1, kind: attribute(e, "t")}, attribute(e, "r")
		var err error
		if c.style, err = strconv.Atoi(cmp.Or(attribute(e, "s"), "0")); err == nil && ref != "" {
			c.column, _, err = excelize.CellNameToCoordinates(ref)
		}
		if err != nil || c.column <= last.column || c.column > excelize.MaxColumns {
			return fmt.Errorf("row %d has a misplaced or invalid cell %s", m.row, ref)
		}
		m.cells = append(m.cells, c)
	case "v", "is":
		last.hasValue = true
	case "f":
		last.hasFormula = true
	}
	return nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// position is a cell's column and row, from 1.
type position struct{ column, row int }

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s+ref\s*=\s*["']([\w$]+):([\w$]+)`)

// mergedDown returns the last row of each merged range that spans rows, by its
// first cell. The ranges follow the rows, so this reads the whole sheet, which
// also verifies its checksum. It only looks at how tags start, since parsing
// takes ten times as long.
func mergedDown(part *zip.File) (map[position]int, error) {
	content, err := part.Open()
	if err != nil {
		return nil, err
	}
	lastRows := map[position]int{}
	for tags := bufio.NewReader(content); ; {
		tag, err := tags.ReadSlice('<')
		switch {
		case errors.Is(err, io.EOF):
			return lastRows, nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull):
			return nil, err
		case !bytes.Contains(tag, []byte("mergeCell")):
			continue
		}
		if m := mergeTag.FindSubmatch(tag); m != nil {
			column, first, err := excelize.CellNameToCoordinates(string(m[1]))
			if _, last, _ := excelize.CellNameToCoordinates(string(m[2])); err == nil && last > first {
				lastRows[position{column, first}] = last
			}
		}
	}
}
