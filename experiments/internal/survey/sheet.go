package survey

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

const (
	headLines    = 1000 // lines from which the layout of a file is told
	headBytes    = 256 << 10
	maxCellLines = 50 // lines that a cell in quotes may span
)

// Reason is why a row was skipped.
type Reason string

const (
	skipTitle      Reason = "title"
	skipComment    Reason = "comment"
	skipText       Reason = "text"
	skipAggregate  Reason = "aggregate"
	skipNoID       Reason = "no_id"
	skipSelf       Reason = "self_link"
	skipNoValue    Reason = "no_value"
	skipNothing    Reason = "nothing_sent"
	skipReplaced   Reason = "replaced"
	skipOtherPower Reason = "other_power"
)

func (r Reason) explain() string {
	return map[Reason]string{
		skipTitle:      "a title, header or units, not data",
		skipComment:    "a comment",
		skipText:       "text in place of data",
		skipAggregate:  "a total, or an average over nodes",
		skipNoID:       "a node's id is missing",
		skipSelf:       "from a node to itself",
		skipNoValue:    "no value",
		skipNothing:    "no frame was sent",
		skipReplaced:   "given again, and the last holds",
		skipOtherPower: "taken at another transmit power",
	}[r]
}

// losesData reports whether such a row may have been meant as a measurement.
func (r Reason) losesData() bool { return r == skipText || r == skipNoValue || r == skipNoID }

// Skipped counts the rows that were left out for one reason.
type Skipped struct {
	Reason    Reason `json:"reason"`
	Why       string `json:"why"`
	Rows      int    `json:"rows"`
	FirstLine int    `json:"first_line"`
}

type line struct {
	number int
	text   string
}

// sheet is an open file, seen as rows of cells.
type sheet struct {
	origin
	layout
	in   *textfile.Reader
	want want
	head []line        // the first lines that are not blank; rows are taken off its front
	mark units.Decimal // the decimal mark that the head shows, if it shows one
	err  error         // what ended the lines early
}

// parseFile opens the file at path, detects its format and hands it to read.
func parseFile[T any](path string, opts Options, w want, read func(*sheet) (T, error)) (none T, _ error) {
	if err := opts.check(); err != nil {
		return none, err
	}
	in, err := textfile.Open(path, opts.text())
	if err != nil {
		return none, err
	}
	defer in.Close()
	sh, err := newSheet(in, opts, w)
	if err != nil {
		return none, err
	}
	return read(sh)
}

func newSheet(in *textfile.Reader, opts Options, w want) (*sheet, error) {
	sh := &sheet{origin: origin{path: in.Name(), opts: opts}, in: in, want: w}
	for size := 0; len(sh.head) < headLines && size < headBytes; {
		l, ok := sh.scan()
		if !ok {
			break
		}
		sh.head, size = append(sh.head, l), size+len(l.text)
	}
	if sh.err != nil {
		return nil, sh.err
	}
	if len(sh.head) == 0 {
		return nil, sh.errorf(0, "the file is empty; save or export it again")
	}
	return sh, sh.detect()
}

// scan returns the next line of the file that is not blank.
func (sh *sheet) scan() (line, bool) {
	for sh.in.Scan() {
		if sh.in.Line() > maxLines {
			sh.err = sh.errorf(sh.in.Line(), "the file has more lines than the limit of %d; cut it down", maxLines)
			return line{}, false
		}
		// A lone quote may close a cell that an earlier line opened.
		if text := sh.in.Text(); !isBlank(text) || strings.Count(text, `"`)%2 == 1 {
			return line{sh.in.Line(), text}, true
		}
	}
	sh.err = sh.in.Err()
	return line{}, false
}

func (sh *sheet) next() (line, bool) {
	if len(sh.head) == 0 {
		return sh.scan()
	}
	l := sh.head[0]
	sh.head = sh.head[1:]
	return l, true
}

// eachRow calls read with the cells of each row, which it must not keep. It
// gives read's errors their place.
func (sh *sheet) eachRow(read func(line int, cells []string) error) error {
	var cells []string
	values := sh.values()
	for l, ok := sh.next(); ok; l, ok = sh.next() {
		if sh.isComment(l.text) {
			sh.skip(skipComment, l.number)
			continue
		}
		var err error
		switch cells, err = sh.splitRow(cells[:0], l.text); {
		case err != nil:
		case sh.noValue(cells, values) == skipText && sh.hasHeader() && !slices.ContainsFunc(cells, isNumber):
			err = sh.skipWords(l.number, cells)
		default:
			err = read(l.number, cells)
		}
		if err != nil {
			return sh.place(l, err)
		}
	}
	return sh.err
}

// skipWords passes over a row of words below the header. Files joined end to
// end repeat their header there, and it must be the same one.
func (sh *sheet) skipWords(line int, cells []string) error {
	h := parseHeader(cells)
	if len(h.values()) == 0 {
		sh.skip(skipText, line)
		return nil
	}
	for r := roleSrc; r < roles; r++ {
		if sh.has(r) && (h.index[r] != sh.index[r] || h.unit(r) != "" && h.unit(r) != sh.unit(r)) {
			return fmt.Errorf("a second header differs from the first in the column of %s; give the parts the same columns, or a file each", r)
		}
	}
	sh.skip(skipTitle, line)
	return nil
}

func (sh *sheet) place(l line, err error) error {
	if sh.err != nil {
		return sh.err
	}
	if _, placed := errors.AsType[*textfile.Error](err); placed {
		return err
	}
	return sh.errorf(l.number, "%w", err)
}

// splitRow splits text, and the lines after it that a cell in quotes runs on to.
func (sh *sheet) splitRow(buffer []string, text string) ([]string, error) {
	for range maxCellLines {
		cells, open := split(buffer, text, sh.sep)
		if !open {
			return sh.withoutRemark(cells), nil
		}
		l, ok := sh.next()
		if !ok {
			break
		}
		text += "\n" + l.text
	}
	return nil, errors.New(`a quote opens and never closes; add the closing ", or remove it`)
}

// withoutRemark drops a comment that follows the last column.
func (sh *sheet) withoutRemark(cells []string) []string {
	if width := len(sh.headings); len(cells) > width && isCommentMark(cells[width]) {
		return cells[:width]
	}
	return cells
}

// checkWidth refuses a row whose cells cannot be matched with the columns.
func (sh *sheet) checkWidth(cells []string) error {
	if len(cells) <= len(sh.headings) {
		return nil
	}
	mend := "put quotes around a cell that holds the separator, or name every column with " + sh.opts.name("columns")
	if sh.sep == ',' {
		mend = "if numbers have decimal commas, save the file with semicolons; else " + mend
	}
	return fmt.Errorf("the row has %d cells, but there are %d columns; %s", len(cells), len(sh.headings), mend)
}

func isCommentMark(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "#") || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "%") || strings.HasPrefix(text, "```")
}

// isComment lets a table's row start with a node called #1, and any row with
// a spreadsheet's #REF!.
func (sh *sheet) isComment(text string) bool {
	if !isCommentMark(text) {
		return false
	}
	cells, _ := split(nil, text, sh.sep)
	cell, first := cellAt(cells, 0), sh.roleAt(0)
	startsWithNode := sh.hasHeader() && (first == roleSrc || first == roleDst || first == roleID)
	numbered := len(cell) > 1 && cell[0] == '#' && strings.Contains(digits, cell[1:2])
	return !isMissing(cell) && (!startsWithNode || !numbered)
}

func (sh *sheet) skip(reason Reason, line int) {
	for i := range sh.skipped {
		if s := &sh.skipped[i]; s.Reason == reason {
			s.Rows++
			s.FirstLine = min(s.FirstLine, line)
			return
		}
	}
	sh.skipped = append(sh.skipped, Skipped{reason, reason.explain(), 1, line})
}

func (sh *sheet) cell(cells []string, r role) string { return cellAt(cells, sh.index[r]) }

// noValue says why a row has no number in any of the given columns, or returns
// "" if it may have one. A cell with a digit was meant as a number, so it is
// read, and refused if need be, rather than skipped.
func (sh *sheet) noValue(cells []string, values []role) Reason {
	reason := skipNoValue
	for _, r := range values {
		switch cell := sh.cell(cells, r); {
		case hasDigit(cell):
			return ""
		case !isMissing(cell):
			reason = skipText
		}
	}
	return reason
}

func (sh *sheet) addName(to *names, line int, cell string) (int32, error) {
	if err := sh.in.CheckDecoded(line, cell); err != nil {
		return 0, err
	}
	return to.add(cell)
}
