package survey

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

const (
	headLines    = 1000 // lines used to detect the format and layout
	headBytes    = 256 << 10
	maxCellLines = 50 // lines that a cell in quotes may span
)

// skipReason is why a row was skipped. Nil means that it was not.
type skipReason struct {
	code, why string
	losesData bool // such a row may have been meant as a measurement
}

var (
	skipTitle      = &skipReason{"title", "a title, header or units, not data", false}
	skipComment    = &skipReason{"comment", "a comment", false}
	skipText       = &skipReason{"text", "text in place of data", true}
	skipAggregate  = &skipReason{"aggregate", "a total, or an average over nodes", false}
	skipNoID       = &skipReason{"no_id", "a node's id is missing", true}
	skipSelf       = &skipReason{"self_link", "from a node to itself", false}
	skipNoValue    = &skipReason{"no_value", "no value", true}
	skipNothing    = &skipReason{"nothing_sent", "no frame was sent", false}
	skipReplaced   = &skipReason{"replaced", "given again, and the last holds", false}
	skipOtherPower = &skipReason{"other_power", "taken at another transmit power", false}
)

// Skipped counts the rows that were left out for one reason.
type Skipped struct {
	Reason    string `json:"reason"`
	Why       string `json:"why"`
	Rows      int    `json:"rows"`
	FirstLine int    `json:"first_line"`
	losesData bool
}

type line struct {
	number int
	text   string
}

// parser splits an open file into rows of cells.
type parser struct {
	metadata
	layout
	in   *textfile.Reader
	want wanted
	head []line        // the first lines that are not blank; rows are taken off its front
	mark units.Decimal // the decimal mark that the head shows, if it shows one
	err  error         // what ended the lines early
}

// parseFile opens the file at path, detects its format and hands it to read.
func parseFile[T any](path string, opts Options, w wanted, read func(*parser) (T, error)) (none T, _ error) {
	if err := opts.check(); err != nil {
		return none, err
	}
	f, err := textfile.OpenRaw(path, opts.text())
	if err != nil {
		return none, err
	}
	defer f.Close()
	in, notes, err := openText(f, path, opts, w)
	if err != nil {
		return none, err
	}
	p, err := newParser(in, opts, w)
	if err != nil {
		return none, err
	}
	p.notes = append(notes, p.notes...)
	return read(p)
}

func newParser(in *textfile.Reader, opts Options, w wanted) (*parser, error) {
	p := &parser{metadata: metadata{path: in.Name(), opts: opts}, in: in, want: w}
	for size := 0; len(p.head) < headLines && size < headBytes; {
		l, ok := p.scan()
		if !ok {
			break
		}
		p.head, size = append(p.head, l), size+len(l.text)
	}
	if p.err != nil {
		return nil, cmp.Or(p.checkForeign(), p.err) // JSON often has no line ends
	}
	if len(p.head) == 0 {
		return nil, p.errorf(0, "the file is empty; save or export it again")
	}
	return p, p.detect()
}

// scan returns the next line of the file that is not blank.
func (p *parser) scan() (line, bool) {
	for p.in.Scan() {
		if p.in.Line() > maxLines {
			p.err = p.errorf(p.in.Line(), "the file has more lines than the limit of %d; cut it down", maxLines)
			return line{}, false
		}
		// A lone quote may close a cell that an earlier line opened.
		if text := p.in.Text(); !isBlank(text) || strings.Count(text, `"`)%2 == 1 {
			return line{p.in.Line(), text}, true
		}
	}
	p.err = p.in.Err()
	return line{}, false
}

func (p *parser) next() (line, bool) {
	if len(p.head) == 0 {
		return p.scan()
	}
	l := p.head[0]
	p.head = p.head[1:]
	return l, true
}

// eachRow calls read with the cells of each row, which it must not keep. It
// adds the file and line to read's errors.
func (p *parser) eachRow(read func(line int, cells []string) error) error {
	var cells []string
	values := p.values()
	for l, ok := p.next(); ok; l, ok = p.next() {
		if p.isComment(l.text) {
			p.skip(skipComment, l.number)
			continue
		}
		var err error
		switch cells, err = p.splitRow(cells[:0], l.text); {
		case err != nil:
		case p.noValue(cells, values) == skipText && p.hasHeader() && !slices.ContainsFunc(cells, isNumber):
			err = p.skipWords(l.number, cells)
		default:
			err = read(l.number, cells)
		}
		if err != nil {
			return p.errorAt(l, err)
		}
	}
	return p.err
}

// skipWords skips a row of words below the header. Concatenated files repeat
// their header there, and it must match the first.
func (p *parser) skipWords(line int, cells []string) error {
	h := parseHeader(cells)
	if len(h.values()) == 0 {
		p.skip(skipText, line)
		return nil
	}
	for r := roleSrc; r < roles; r++ {
		if p.has(r) && (h.index[r] != p.index[r] || h.unit(r) != "" && h.unit(r) != p.unit(r)) {
			return fmt.Errorf("a second header differs from the first in the column of %s; give the parts the same columns, or a file each", r)
		}
	}
	p.skip(skipTitle, line)
	return nil
}

func (p *parser) errorAt(l line, err error) error {
	if p.err != nil {
		return p.err
	}
	if _, located := errors.AsType[*textfile.Error](err); located {
		return err
	}
	return p.errorf(l.number, "%w", err)
}

// splitRow splits text, and the lines after it that a cell in quotes runs on to.
func (p *parser) splitRow(buffer []string, text string) ([]string, error) {
	for range maxCellLines {
		cells, open := split(buffer, text, p.sep)
		if !open {
			return p.trimComment(cells), nil
		}
		l, ok := p.next()
		if !ok {
			break
		}
		text += "\n" + l.text
	}
	return nil, errors.New(`a quote opens and never closes; add the closing ", or remove it`)
}

// trimComment drops a comment that follows the last column.
func (p *parser) trimComment(cells []string) []string {
	if width := len(p.headings); len(cells) > width && isCommentMark(cells[width]) {
		return cells[:width]
	}
	return cells
}

// checkWidth refuses a row whose cells cannot be matched with the columns.
func (p *parser) checkWidth(cells []string) error {
	if len(cells) <= len(p.headings) {
		return nil
	}
	hint := "put quotes around a cell that holds the separator, or name every column with " + p.opts.name("columns")
	if p.sep == ',' {
		hint = "if numbers have decimal commas, save the file with semicolons; else " + hint
	}
	return fmt.Errorf("the row has %d cells, but there are %d columns; %s", len(cells), len(p.headings), hint)
}

func isCommentMark(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "#") || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "%") || strings.HasPrefix(text, "```")
}

// isComment reports whether a line is a comment. A table's row that starts with
// a node called #1 is not, nor is any row that starts with a spreadsheet's #REF!.
func (p *parser) isComment(text string) bool {
	if !isCommentMark(text) {
		return false
	}
	cells, _ := split(nil, text, p.sep)
	cell, first := cellAt(cells, 0), p.roleAt(0)
	startsWithNode := p.hasHeader() && (first == roleSrc || first == roleDst || first == roleID)
	numbered := len(cell) > 1 && cell[0] == '#' && strings.Contains(digits, cell[1:2])
	return !isMissing(cell) && (!startsWithNode || !numbered)
}

func (p *parser) skip(reason *skipReason, line int) {
	for i := range p.skipped {
		if s := &p.skipped[i]; s.Reason == reason.code {
			s.Rows++
			s.FirstLine = min(s.FirstLine, line)
			return
		}
	}
	p.skipped = append(p.skipped, Skipped{reason.code, reason.why, 1, line, reason.losesData})
}

func (p *parser) cell(cells []string, r role) string { return cellAt(cells, p.index[r]) }

// noValue says why a row has no number in any of the given columns, or returns
// nil if it may have one. A cell with a digit was meant as a number, so it is
// read, and refused if need be, rather than skipped.
func (p *parser) noValue(cells []string, values []role) *skipReason {
	reason := skipNoValue
	for _, r := range values {
		switch cell := p.cell(cells, r); {
		case hasDigit(cell):
			return nil
		case !isMissing(cell):
			reason = skipText
		}
	}
	return reason
}

func (p *parser) addName(to *names, line int, cell string) (int32, error) {
	if err := p.in.CheckDecoded(line, cell); err != nil {
		return 0, err
	}
	return to.add(cell)
}
