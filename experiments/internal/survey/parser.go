package survey

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

const (
	headLines    = 1000 // lines used to detect the format and layout
	headBytes    = 256 << 10
	maxCellLines = 50 // lines that a cell in quotes may span
)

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

	filter     filter
	inWorkbook bool // whose numbers come with a decimal point, and no thousands marks
}

func newParser(in *textfile.Reader, opts Options, w wanted) (*parser, error) {
	p := &parser{metadata: metadata{path: in.Name(), opts: opts}, in: in, want: w}
	if p.filter, p.err = parseFilter(opts); p.err != nil {
		return nil, p.errorf(0, "%w", p.err)
	}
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

// splitRow splits a line, and the lines after it that a cell in quotes runs on to.
func (p *parser) splitRow(buffer []string, text string) ([]string, error) {
	var joined []line
	for range maxCellLines {
		cells, open := split(buffer, text, p.sep)
		if !open {
			return p.trimComment(cells), nil
		}
		l, ok := p.next()
		if !ok {
			break
		}
		text, joined = text+"\n"+l.text, append(joined, l)
	}
	p.head = append(joined, p.head...) // they are rows of their own, if this one is skipped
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

func (p *parser) cell(cells []string, r role) string { return cellAt(cells, p.index[r]) }

func (p *parser) addName(to *names, line int, cell string) (int32, error) {
	if err := p.in.CheckDecoded(line, cell); err != nil {
		return 0, err
	}
	return to.add(cell)
}
