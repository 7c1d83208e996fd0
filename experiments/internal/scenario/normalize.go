package scenario

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	// quotation matches what must stay as it is (a comment, text in straight
	// quotes), or else captures the text in curly quotes that open a value.
	quotation = regexp.MustCompile(`(?m)(?:^| )#.*$|(^|[\[{,:-])( *)(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\n]|'')*'|[“”„«]([^“”"»\n]*)[“”"»]|[‘’‚]([^‘’'\n]*)[‘’'])`)
	fence     = regexp.MustCompile("(?m)^```\\w* *$") // of Markdown
	bullet    = regexp.MustCompile(`(?m)^( *)[–—−•] `)
)

// normalizeText repairs YAML that an editor or a web page has reformatted. It
// keeps line numbers. A tab in the indentation expands to the next tab stop.
func normalizeText(text string, tabStop int) string {
	var b strings.Builder
	indent := 0 // -1 once the line's text has begun
	for _, r := range text {
		switch {
		case r == '\n':
			b.WriteRune(r)
			indent = 0
		case r == '\u200b' || r == '\u2060' || r == '\ufeff':
		case r == '\t' && indent >= 0:
			width := tabStop - indent%tabStop
			b.WriteString(strings.Repeat(" ", width))
			indent += width
		case r == '\t' || unicode.Is(unicode.Zs, r):
			b.WriteByte(' ')
			if indent >= 0 {
				indent++
			}
		default:
			b.WriteRune(r)
			indent = -1
		}
	}
	return straightenQuotes(bullet.ReplaceAllString(fence.ReplaceAllString(b.String(), ""), "$1- "))
}

func straightenQuotes(text string) string {
	if !strings.ContainsAny(text, "“”„«‘’‚") {
		return text
	}
	var b strings.Builder
	done := 0
	for _, m := range quotation.FindAllStringSubmatchIndex(text, -1) {
		start, end := max(m[6], m[8]), max(m[7], m[9])
		if start < 0 {
			continue
		}
		b.WriteString(text[done:m[5]] + "'" + strings.ReplaceAll(text[start:end], "'", "''") + "'")
		done = m[1]
	}
	return b.String() + text[done:]
}
