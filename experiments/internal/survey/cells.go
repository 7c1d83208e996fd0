package survey

import (
	"strings"
	"unicode"
)

// spaces, as a separator, means any run of white space.
const spaces = ' '

// separators are tried in this order. The comma is last, since a file that
// separates with another may have decimal commas.
var separators = []byte{'\t', ';', '|', spaces, ','}

// split appends the trimmed cells of text to cells, without the empty ones at
// the end, and reports whether the last is in quotes that have not closed.
// Unlike encoding/csv it splits at runs of spaces, allows padding around quotes
// and keeps a list in square brackets whole, as K7 needs.
func split(cells []string, text string, sep byte) (_ []string, open bool) {
	for more := true; more && !open; {
		var cell string
		text = strings.TrimLeftFunc(text, func(r rune) bool { return isPadding(r) && (sep == spaces || r != rune(sep)) })
		if strings.HasPrefix(text, `"`) {
			cell, text, open = cutQuoted(text[1:])
		}
		var tail string
		tail, text, more = cutCell(text, sep)
		cell = strings.TrimFunc(cell+tail, isPadding)
		if sep == spaces && len(cells) > 0 && isUnitSuffix(cell) {
			cells[len(cells)-1] += " " + cell
		} else {
			cells = append(cells, cell)
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells, open
}

// cutQuoted cuts text at its closing quote; two quotes stand for one.
func cutQuoted(text string) (cell, rest string, open bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i+1:], `"`) {
			return strings.ReplaceAll(text[:i], `""`, `"`), text[i+1:], false
		}
		i++
	}
	return text, "", true
}

func cutCell(text string, sep byte) (cell, rest string, more bool) {
	start := 0
	if strings.HasPrefix(text, "[") {
		start = strings.IndexByte(text, ']') + 1
	}
	end := strings.IndexByte(text[start:], sep)
	if sep == spaces {
		end = strings.IndexFunc(text[start:], isPadding)
	}
	switch {
	case end < 0:
		return text, "", false
	case sep == spaces:
		return text[:start+end], text[start+end:], true
	}
	return text[:start+end], text[start+end+1:], true
}

// isUnitSuffix reports whether word belongs to the one before, as in "93 %".
func isUnitSuffix(word string) bool {
	bare := strings.Trim(word, "()[]")
	return bare == "%" || bare == "dB" || bare == "dBm" || bare != word && isUnit(strings.ToLower(bare))
}

func isPadding(r rune) bool { return r == 0 || r == '\u200b' || unicode.IsSpace(r) }

// isBlank reports whether a line holds nothing but separators or a rule.
func isBlank(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		return !isPadding(r) && !strings.ContainsRune(`,;|"-=+:`, r)
	})
}

// cellAt returns the cell at index i, which is empty if the row has none there.
func cellAt(cells []string, i int) string {
	if i < 0 || i >= len(cells) {
		return ""
	}
	return cells[i]
}
