// Package units parses quantities as people type them (100ms, 7 %, −68 dB,
// 2,4 GHz) and numbers in table cells. An error quotes the text and says what to
// write; the caller adds the location. An ambiguous quantity is refused.
package units

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Decimal is the mark between a number's whole part and its fraction.
type Decimal string

// The decimal marks.
const (
	DecimalPoint Decimal = "point"
	DecimalComma Decimal = "comma"
)

// Other returns the mark that may group thousands where d is the decimal mark.
func (d Decimal) Other() Decimal {
	if d == DecimalComma {
		return DecimalPoint
	}
	return DecimalComma
}

func (d Decimal) symbol() string {
	if d == DecimalComma {
		return ","
	}
	return "."
}

// Numeral is a signed number whose points and commas are still as written. A
// typed quantity and a table's cell both become one, and differ only in the
// spellings they admit and in what they do when the decimal mark is ambiguous.
type Numeral string

var (
	// A quantity is strict about digit groups, and may have any unit.
	quantityForm   = regexp.MustCompile(`^([-+]?[.,]?\d(?:[\d.,_' ]*\d)?\.?)(?:[eE]([-+]?\d{1,4}))? ?(.*)$`)
	quantityDigits = regexp.MustCompile(`^[-+]?(?:[\d.,]*\d|\d+\.|\d{1,3}(?:[_' ]\d{3})+(?:[.,]\d+)?)$`)
	// A cell may also have a spreadsheet's leading ', and (5) or 5- for -5.
	cellForm = regexp.MustCompile(`^'?(\()?([-+]?) ?([.,]?\d(?:[\d.,]|[ ']\d{3})*(?:e[-+]?\d+)?)(-?) ?([a-z%]*)(\))?$`)

	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,]\d{3})+$`) // 1,234 and 1.234.567
	ungroup   = strings.NewReplacer("_", "", "'", "", " ", "")
	toASCII   = strings.NewReplacer("−", "-", "–", "-", "’", "'")
)

// LastMark returns the last point or comma in n, or DecimalPoint if it has none.
func (n Numeral) LastMark() Decimal {
	if strings.LastIndexByte(string(n), ',') > strings.LastIndexByte(string(n), '.') {
		return DecimalComma
	}
	return DecimalPoint
}

// Mark returns n's decimal mark, or "" if n does not show it, as 5 and 1,250 do not.
func (n Numeral) Mark() Decimal {
	text, last := string(n), n.LastMark()
	switch count := strings.Count(text, last.symbol()); {
	case count > 1:
		return last.Other()
	case count == 0, !strings.Contains(text, last.Other().symbol()) && thousands.MatchString(text):
		return ""
	}
	return last
}

// plain rewrites n for strconv, given its decimal mark. It fails if the other
// mark does anything but group thousands.
func (n Numeral) plain(mark Decimal) (string, bool) {
	text := string(n)
	if group := mark.Other().symbol(); strings.Contains(text, group) {
		whole, _, _ := strings.Cut(text, mark.symbol())
		if !thousands.MatchString(whole) {
			return "", false
		}
		text = strings.ReplaceAll(whole, group, "") + text[len(whole):]
	}
	return strings.Replace(text, ",", ".", 1), true
}

// Value reads n with the given decimal mark.
func (n Numeral) Value(mark Decimal) (float64, bool) {
	text, ok := n.plain(mark)
	v, err := strconv.ParseFloat(text, 64)
	return v, ok && err == nil
}

// Float reads n with its last point or comma as the decimal mark.
func (n Numeral) Float() (float64, bool) { return n.Value(n.LastMark()) }

// FoldCell returns a cell's text in lower case, with ASCII signs and digits.
func FoldCell(cell string) string { return toASCII.Replace(strings.ToLower(norm.NFKC.String(cell))) }

// SplitCell splits a table's cell into a number and its unit, in lower case.
func SplitCell(cell string) (n Numeral, unit string, ok bool) {
	if isPlain(cell) {
		return Numeral(cell), "", true
	}
	m := cellForm.FindStringSubmatch(FoldCell(cell))
	if m == nil || len(m[1]) != len(m[6]) || len(m[1]+m[2]+m[4]) > 1 {
		return "", "", false
	}
	if sign := m[1] + m[2] + m[4]; sign != "" && sign != "+" {
		m[3] = "-" + m[3]
	}
	return Numeral(ungroup.Replace(m[3])), m[5], true
}

// isPlain is the fast path, which nearly every cell of a large file takes.
func isPlain(cell string) bool {
	cell = strings.TrimPrefix(cell, "-")
	for i := range len(cell) {
		if c := cell[i]; (c < '0' || c > '9') && (i == 0 || c != '.' && c != ',') {
			return false
		}
	}
	return cell != ""
}

// quantity is a number and the unit after it. The number stays decimal until
// the unit has scaled it, so that 7% and 0.07 are the same float.
type quantity struct {
	text     string // as given
	digits   string
	exponent int
	unit     string
}

// normalise undoes what word processors do to signs, spaces and digits.
func normalise(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '−' || unicode.Is(unicode.Pd, r):
			return '-'
		case r == '’':
			return '\''
		case unicode.Is(unicode.No, r): // NFKC would make 10² into 102
			return '?'
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, text)
	return strings.Join(strings.Fields(norm.NFKC.String(text)), " ")
}

// split separates the number from its unit; want describes a valid answer.
func split(text, want string) (quantity, error) {
	m := quantityForm.FindStringSubmatch(normalise(text))
	if m == nil || !quantityDigits.MatchString(m[1]) {
		return quantity{}, notA(text, want)
	}
	n := Numeral(ungroup.Replace(m[1]))
	q := quantity{text: text, digits: string(n), unit: strings.ReplaceAll(m[3], " ", "")}
	q.exponent, _ = strconv.Atoi(cmp.Or(m[2], "0")) // the pattern admits only digits
	if n.Mark() == "" && n.LastMark() == DecimalComma {
		return q, ambiguous(q, ",")
	}
	digits, ok := n.plain(cmp.Or(n.Mark(), DecimalPoint))
	if q.digits = digits; !ok || strings.Contains(digits, ",") || strings.Count(digits, ".") > 1 {
		return q, notA(text, want)
	}
	return q, nil
}

func notA(text, want string) error { return fmt.Errorf("%q is not %s", text, want) }

func ambiguous(q quantity, mark string) error {
	decimal := strings.TrimSuffix(strings.TrimRight(strings.Replace(q.digits, mark, ".", 1), "0"), ".")
	return fmt.Errorf("%q can be read in two ways; write %s%s or %s%[3]s",
		q.text, strings.Replace(q.digits, mark, "", 1), q.unit, decimal)
}

// scaled returns the number times ten to the given power.
func (q quantity) scaled(power int) (float64, error) {
	v, err := strconv.ParseFloat(q.digits+"e"+strconv.Itoa(q.exponent+power), 64)
	if err != nil {
		return 0, tooLarge(q.text)
	}
	if v == 0 {
		return 0, nil // never -0
	}
	return v, nil
}

func tooLarge(text string) error { return fmt.Errorf("%q is too large; write a smaller value", text) }

// Count reads a whole number, 0 or more: 20000, 20,000, 20 000 or 2e4.
func Count(text string) (uint64, error) {
	const want = "a whole number of 0 or more; write one such as 5"
	digits := normalise(text)
	if thousands.MatchString(digits) && !strings.Contains(digits, ".") { // a count has no decimal comma
		digits = strings.ReplaceAll(digits, ",", "")
	}
	q, err := split(digits, want)
	if q.text = text; err != nil || q.unit != "" {
		return 0, notA(text, want)
	}
	if q.exponent == 0 && thousands.MatchString(q.digits) {
		return 0, ambiguous(q, ".")
	}
	if n, err := strconv.ParseUint(q.digits, 10, 64); err == nil && q.exponent == 0 {
		return n, nil
	}
	v, err := q.scaled(0)
	switch {
	case err != nil || v > 1<<53:
		return 0, tooLarge(text)
	case v < 0 || v != math.Trunc(v):
		return 0, notA(text, want)
	}
	return uint64(v), nil
}
