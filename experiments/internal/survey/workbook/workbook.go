// Package workbook turns a sheet of an xlsx workbook into tab-separated text, so
// that the parser of text files reads workbooks too.
//
// Sheets are streamed from the zip: none is held in memory or written to a
// temporary file, and there is nothing to close.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"
)

// Options holds the limits, all of which must be set, and how to write numbers.
type Options struct {
	MaxBytes     int64 // of the workbook's XML, unpacked
	MaxLine      int   // bytes in the text of a row
	MaxColumns   int   // up to the last that holds a value
	DecimalComma bool  // write numbers with a comma, to match those stored as text
}

// Book is an open workbook. It is not safe for concurrent use.
type Book struct {
	opts     Options
	archive  *archive
	file     *excelize.File
	formats  []numberFormat // by a cell's style
	date1904 bool
	// uncalculated is set by programs that write formulas and leave it to the
	// spreadsheet to compute them. Some store 0 in the meantime.
	uncalculated bool
}

// Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
}

// Open reads a workbook's list of sheets and its styles. If src is another kind
// of zip or Office file, the error says which.
func Open(src *io.SectionReader, opts Options) (_ *Book, err error) {
	defer recoverAsDamage(&err)
	b := &Book{opts: opts}
	if b.archive, err = openArchive(src, opts.MaxBytes); err != nil {
		return nil, err
	}
	outline, err := b.archive.outline()
	if err != nil {
		return nil, damaged(err)
	}
	// excelize makes temporary files only of parts that are over its limit.
	if b.file, err = excelize.OpenReader(bytes.NewReader(outline), excelize.Options{UnzipXMLSizeLimit: opts.MaxBytes}); err != nil {
		return nil, damaged(err)
	}
	if len(b.file.GetSheetList()) == 0 {
		return nil, damaged(errors.New("it lists no sheet"))
	}
	b.formats = numberFormats(b.file)
	props, calc := b.file.WorkBook.WorkbookPr, b.file.WorkBook.CalcPr
	b.date1904 = props != nil && props.Date1904
	b.uncalculated = calc != nil && calc.FullCalcOnLoad != nil && *calc.FullCalcOnLoad
	return b, nil
}

// Sheets returns the sheets in the order of their tabs.
func (b *Book) Sheets() (sheets []Sheet) {
	for _, s := range b.file.WorkBook.Sheets.Sheet {
		sheets = append(sheets, Sheet{s.Name, s.State != "" && s.State != "visible"})
	}
	return sheets
}

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or cut short (%.200q); copy it again, or open it in a spreadsheet and save it as xlsx", cause.Error())
}

// recoverAsDamage turns a panic into an error, since excelize trusts some of
// the indexes in a file.
func recoverAsDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}
