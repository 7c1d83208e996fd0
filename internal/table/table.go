// Package table writes aligned tables for a terminal, and CSV cells for a
// spreadsheet. In both, text that came from a user stays text.
package table

import (
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

const gap = 2 // spaces between columns

// Table is rows of text, written with their columns aligned to the left.
type Table struct {
	rows [][]string
}

// New starts a table. With no header, it has no header line.
func New(header ...string) *Table {
	t := &Table{}
	if len(header) > 0 {
		t.Add(header...)
	}
	return t
}

// Add appends a row. Rows may differ in length; the last cell of a row never
// widens its column, so a long remark there leaves the others as they are.
func (t *Table) Add(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Printable(cell)
	}
	t.rows = append(t.rows, row)
}

// String returns the table, each line ending in a newline.
func (t *Table) String() string {
	widths := t.widths()
	var out strings.Builder
	for _, row := range t.rows {
		var line strings.Builder
		for i, cell := range row {
			line.WriteString(cell)
			if i < len(row)-1 {
				line.WriteString(strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell)+gap))
			}
		}
		out.WriteString(strings.TrimRight(line.String(), " "))
		out.WriteByte('\n')
	}
	return out.String()
}

// Write writes the table to w.
func (t *Table) Write(w io.Writer) error {
	_, err := io.WriteString(w, t.String())
	return err
}

func (t *Table) widths() []int {
	var widths []int
	for _, row := range t.rows {
		for i := range len(row) - 1 {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], uniseg.StringWidth(row[i]))
		}
	}
	return widths
}

// Printable spells out, as Go escapes, whatever in s could move a terminal's
// cursor or reorder its line. Bytes that are not UTF-8 become U+FFFD.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, steersTerminal) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		if steersTerminal(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Shorten makes s one printable line of at most limit characters.
func Shorten(s string, limit int) string {
	runes := []rune(Printable(s))
	if len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return string(runes)
}

func steersTerminal(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// plainWord needs no quotes as an argument. zsh expands a leading equals sign.
var plainWord = regexp.MustCompile(`^[\w.,%/+-][\w.,=%/+-]*$`)

// ShellWord quotes text so that it can be pasted into a command as one word.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
