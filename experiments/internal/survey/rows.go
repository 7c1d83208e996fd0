package survey

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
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
	skipNothing    = &skipReason{"nothing_sent", "no frame was sent; if a receiver made that count, these may be outages", true}
	skipReplaced   = &skipReason{"replaced", "given again, and the last holds", false}
	skipOtherPower = &skipReason{"other_power", "taken at another transmit power", false}
	skipFiltered   = &skipReason{"filtered", "left out by the filter", false}
	skipBadFrame   = &skipReason{"bad_frame", "a frame that was damaged, or not the one expected", false}
)

const corruptCode = "corrupt"

// Skipped counts the rows that were left out for one reason.
type Skipped struct {
	Reason    string `json:"reason"`
	Why       string `json:"why"`
	Rows      int    `json:"rows"`
	FirstLine int    `json:"first_line"`
	File      string `json:"file,omitempty"` // that FirstLine is in, if the survey has several
	losesData bool
}

func (s Skipped) firstAt() string {
	if s.File == "" {
		return fmt.Sprintf("line %d", s.FirstLine)
	}
	return fmt.Sprintf("line %d of %s", s.FirstLine, s.File)
}

func (m *metadata) skip(reason *skipReason, line int) {
	m.addSkipped(Skipped{Reason: reason.code, Why: reason.why, Rows: 1, FirstLine: line, losesData: reason.losesData})
}

func (m *metadata) addSkipped(more Skipped) {
	for i := range m.skipped {
		if s := &m.skipped[i]; s.Reason == more.Reason {
			if s.Rows += more.Rows; s.File == more.File {
				s.FirstLine = min(s.FirstLine, more.FirstLine)
			}
			return
		}
	}
	m.skipped = append(m.skipped, more)
}

// fileError marks an error that a row reveals, and that skipping rows would hide:
// a limit, or a doubt about the whole file.
type fileError struct{ error }

// eachRow calls read with the cells of each row that passes the filter, which it
// must not keep. It adds the file and line to read's errors.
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
		case !p.filter.passes(cells):
			p.skip(skipFiltered, l.number)
		default:
			err = read(l.number, cells)
		}
		if err != nil {
			if err = p.badRow(l, err); err != nil {
				return err
			}
		}
	}
	return p.err
}

// badRow skips a corrupt row if the options allow one more, or else locates its error.
func (p *parser) badRow(l line, err error) error {
	if p.err != nil {
		return p.err
	}
	located, ok := errors.AsType[*textfile.Error](err)
	if !ok {
		located = &textfile.Error{Path: p.path, Line: l.number, Err: err}
	}
	switch _, whole := errors.AsType[fileError](err); {
	case whole || located.Line != l.number:
		return located
	case p.corrupt < p.opts.SkipBad:
		p.corrupt++
		cause, _, _ := strings.Cut(located.Err.Error(), "; ")
		p.skip(&skipReason{corruptCode, "corrupt, such as " + cause, true}, l.number)
		return nil
	case p.corrupt > 0:
		return p.errorf(l.number, "%w. %s allows %s, and this is one more", located.Err, p.opts.name("skip_bad"), table.Plural(p.corrupt, "corrupt row"))
	}
	return p.errorf(l.number, "%w. If a few rows are corrupt, set %s to how many may be skipped", located.Err, p.opts.name("skip_bad"))
}

// skipWords skips a row of words below the header. Concatenated files repeat
// their header there, and it must match the first.
func (p *parser) skipWords(line int, cells []string) error {
	h := p.tableHeader(cells)
	if len(h.values()) == 0 {
		p.skip(skipText, line)
		return nil
	}
	for r := roleSrc; r < roles; r++ {
		if p.has(r) && (h.index[r] != p.index[r] || h.unit(r) != "" && h.unit(r) != p.unit(r)) {
			return fileError{fmt.Errorf("a second header differs from the first in the column of %s; give the parts the same columns, or a file each", r)}
		}
	}
	p.skip(skipTitle, line)
	return nil
}

// noValue says why a row has no number in any of the given columns, or returns
// nil if it may have one. A cell with a digit was meant as a number, so it is
// read, and refused if need be, rather than skipped.
func (p *parser) noValue(cells []string, values []role) *skipReason {
	reason := skipNoValue
	for _, r := range values {
		switch cell := p.cell(cells, r); {
		case hasDigit(cell), p.hasEnds() && (isWord(cell) || p.isNoSignal(cell)):
			return nil
		case !isMissing(cell):
			reason = skipText
		}
	}
	return reason
}

func (m *metadata) noRows(what string) error {
	var why strings.Builder
	for _, s := range m.skipped {
		fmt.Fprintf(&why, " (%s from %s: %s)", table.Plural(s.Rows, "row"), s.firstAt(), s.Why)
	}
	hint := "check the export, or name the columns with " + m.opts.name("columns")
	if len(m.opts.Where) > 0 {
		hint = "check " + m.opts.name("where")
	}
	return m.errorf(0, "no row gives %s%s; %s", what, why.String(), hint)
}
