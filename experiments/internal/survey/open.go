package survey

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/survey/workbook"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

// openParser detects the layout of a text file or of a workbook's sheet. Among several
// sheets it looks for what is wanted. src must stay open while the rows are read.
func openParser(src io.Reader, name string, opts Options, w wanted) (*parser, error) {
	buffered := bufio.NewReader(src)
	head, _ := buffered.Peek(buffered.Size()) // whoever reads on meets the error again
	if !workbook.MayStart(head) && !workbook.MayStart(unzippedStart(head)) {
		if opts.Sheet != "" {
			return nil, &textfile.Error{Path: name, Err: fmt.Errorf("this is not a workbook, so it has no sheet %q; leave out %s", opts.Sheet, opts.name("sheet"))}
		}
		in, err := textfile.NewReader(buffered, name, opts.text())
		if err != nil {
			return nil, err
		}
		return newParser(in, opts, w)
	}
	content, err := inPlace(src), error(nil)
	if content == nil || !workbook.MayStart(head) {
		content, err = inMemory(buffered, opts)
	}
	book := sheetChooser{metadata: metadata{path: name, opts: opts}, want: w}
	if err == nil {
		book.Book, err = workbook.Open(content, workbook.Options{
			MaxBytes: maxBytes, MaxLine: maxLineBytes, MaxColumns: maxNodes + 1, DecimalComma: opts.Decimal == units.DecimalComma,
		})
	}
	if err != nil {
		return nil, book.errorf(0, "%w", err)
	}
	sheet, err := book.choose()
	if err != nil {
		return nil, err
	}
	in, err := book.open(sheet)
	if err != nil {
		return nil, err
	}
	p, err := newParser(in, opts, w)
	if err == nil {
		p.notes, p.inWorkbook = append(book.notes, p.notes...), true
	}
	return p, err
}

// unzippedStart returns the first bytes of a gzip's content, or nil.
func unzippedStart(head []byte) []byte {
	content, err := gzip.NewReader(bytes.NewReader(head))
	if err != nil {
		return nil
	}
	start, _ := io.ReadAll(io.LimitReader(content, 8)) // head is cut short, so an error is likely
	return start
}

// inPlace returns src if it is a file within the limit that can be read out of
// order, as a zip must be. Otherwise it returns nil.
func inPlace(src io.Reader) *io.SectionReader {
	if f, ok := src.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() <= maxBytes {
			return io.NewSectionReader(f, 0, info.Size())
		}
	}
	return nil
}

func inMemory(src io.Reader, opts Options) (*io.SectionReader, error) {
	content, err := textfile.Unpack(src, opts.text())
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), err
}

// sheetChooser finds the sheet of a workbook that the options or its content point to.
type sheetChooser struct {
	*workbook.Book
	metadata
	want wanted
}

// open names the sheet in errors, as site.xlsx[March], if there are several.
func (c *sheetChooser) open(sheet string) (*textfile.Reader, error) {
	name, opts := c.path, c.opts.text()
	if len(c.Sheets()) > 1 {
		name += "[" + strings.Trim(strconv.Quote(sheet), `"`) + "]"
	}
	text, err := c.Text(sheet)
	if err != nil {
		return nil, &textfile.Error{Path: name, Err: err}
	}
	opts.Encoding = ""
	return textfile.NewReader(text, name, opts)
}

func (c *sheetChooser) choose() (string, error) {
	option := c.opts.name("sheet")
	var all, filled, data []string
	for _, s := range c.Sheets() {
		if c.opts.Sheet != "" && strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(c.opts.Sheet)) {
			return s.Name, nil
		}
		all = append(all, strconv.Quote(s.Name)+map[bool]string{true: " (hidden)"}[s.Hidden])
	}
	if c.opts.Sheet != "" {
		return "", c.errorf(0, "there is no sheet %q; set %s to one of %s", c.opts.Sheet, option, list(all))
	}
	if len(all) == 1 {
		return c.Sheets()[0].Name, nil
	}
	for _, s := range slices.DeleteFunc(c.Sheets(), func(s workbook.Sheet) bool { return s.Hidden }) {
		in, err := c.open(s.Name)
		if errors.Is(err, workbook.ErrEmpty) {
			continue
		}
		// A sheet that cannot be read may well be the one with the data.
		if filled = append(filled, s.Name); err != nil || c.holdsData(in) {
			data = append(data, s.Name)
		}
		if len(data) > 1 {
			return "", c.errorf(0, "more than one sheet may hold the data; set %s to one of %s", option, list(all))
		}
	}
	switch {
	case len(filled) == 1:
		return filled[0], nil
	case len(data) == 0:
		return "", c.errorf(0, "no visible sheet is recognised as data; set %s to one of %s", option, list(all))
	}
	c.notes = append(c.notes, fmt.Sprintf("only sheet %q is recognised as data, so it is read; for another, set %s to one of %s", data[0], option, list(all)))
	return data[0], nil
}

func (c *sheetChooser) holdsData(in *textfile.Reader) bool {
	_, err := newParser(in, c.opts, c.want)
	return err == nil || in.Err() != nil
}
