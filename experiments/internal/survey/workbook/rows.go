package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"
	"golang.org/x/net/html/charset"
)

// rowReader reads the rows that a sheet stores. excelize gives their contents,
// but not a cell's type, style or formula, and it takes broken XML for the end
// of the sheet. So a markup reader goes through the same XML, one row ahead.
type rowReader struct {
	book     *Book
	part     *zip.File
	markup   markupReader
	contents *excelize.Rows
	at       int // the row that contents is on
}

func (b *Book) rows(sheet string) (*rowReader, error) {
	r := &rowReader{book: b, at: 1}
	b.file.CharsetTranscoder(func(label string, rest io.Reader) (io.Reader, error) {
		part, isPlaceholder := b.archive.sheets[label]
		if !isPlaceholder {
			return charset.NewReaderLabel(label, rest)
		}
		r.part = part
		return part.Open()
	})
	var err error
	if r.contents, err = b.file.Rows(sheet); err != nil {
		return nil, damaged(err)
	}
	if r.contents.Next(); r.part == nil {
		return nil, damaged(fmt.Errorf("sheet %s has no part", sheet))
	}
	content, err := r.part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	r.markup.xml = xml.NewDecoder(content)
	r.markup.xml.CharsetReader = charset.NewReaderLabel
	return r, nil
}

// row returns the number of the row that next last read, or failed on.
func (r *rowReader) row() int { return r.markup.row }

// next returns the values of the next row, from column A to the last that has
// one. After the last row it returns io.EOF.
func (r *rowReader) next() ([]string, error) {
	cells, err := r.markup.next()
	if errors.Is(err, io.EOF) {
		return nil, err
	} else if err != nil {
		return nil, damaged(err)
	}
	for ; r.at < r.row(); r.at++ {
		r.contents.Next()
	}
	values, err := r.contents.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, damaged(err)
	}
	for _, c := range cells {
		if err := r.book.check(c); err != nil {
			name, _ := excelize.CoordinatesToCellName(c.column, r.row()) // the markup reader has checked both
			return nil, fmt.Errorf("cell %s: %w", name, err)
		}
		if c.column <= len(values) {
			values[c.column-1] = r.book.value(c, values[c.column-1])
		}
	}
	for len(values) > 0 && values[len(values)-1] == "" {
		values = values[:len(values)-1]
	}
	return values, nil
}
