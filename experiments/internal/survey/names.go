package survey

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/raftwave/raftwave/internal/units"
)

// names numbers the nodes or the channels of a file. Spellings that differ only
// in case, width, a final full stop, how accents are stored, or as 7, 07 and
// 7.0 do, are one name.
type names struct {
	noun    string
	limit   int
	spelled []string         // by id, as first seen
	byKey   map[string]int32 // by idKey
	byCell  map[string]int32 // saves cleaning the same cell again
	merged  [2]string        // the first two spellings taken for one name
}

func newNames(noun string, limit int) *names {
	return &names{noun: noun, limit: limit, byKey: map[string]int32{}, byCell: map[string]int32{}}
}

func (n *names) add(cell string) (int32, error) {
	if id, ok := n.byCell[cell]; ok {
		return id, nil
	}
	name := cleanName(cell)
	id, known := n.find(name)
	switch {
	case name == "" || len(name) > maxNameBytes:
		return 0, fmt.Errorf("%.40q is not the name of a %s; write one of 1 to %d bytes", cell, n.noun, maxNameBytes)
	case scientific.MatchString(name):
		return 0, fileError{fmt.Errorf("%q is an id that a spreadsheet has rounded; import the original again, with that column as text", cell)}
	case !known && len(n.spelled) == n.limit:
		return 0, fileError{fmt.Errorf("there are more %ss than the limit of %d; cut the file down", n.noun, n.limit)}
	case !known:
		id = int32(len(n.spelled))
		n.spelled = append(n.spelled, name)
		n.byKey[idKey(name)] = id
	case name != n.spelled[id] && n.merged[0] == "":
		n.merged = [2]string{n.spelled[id], name}
	}
	n.byCell[strings.Clone(cell)] = id
	return id, nil
}

func (n *names) find(name string) (int32, bool) {
	id, ok := n.byKey[idKey(cleanName(name))]
	return id, ok
}

func (n *names) sorted() []string {
	sorted := append([]string{}, n.spelled...)
	slices.SortFunc(sorted, func(a, b string) int { return strings.Compare(sortKey(a), sortKey(b)) })
	return sorted
}

// isNoID is stricter than isMissing: a node may be called NA.
func isNoID(cell string) bool { return isMissing(cell) && !strings.EqualFold(cell, "na") }

func isTotal(cell string) bool {
	switch strings.ToLower(strings.TrimRight(cell, ":")) {
	case "total", "totals", "grand total", "sum", "average", "mean":
		return true
	}
	return false
}

var (
	colourCode = regexp.MustCompile("\x1b\\[[0-9;]*m")
	// A program that took an id for a number writes 7 as 7.0 or 7.00E+00. From
	// a million on, the second form has usually lost digits.
	wholeNumber = regexp.MustCompile(`^(\d+)(?:[.,]0+)?$`)
	scientific  = regexp.MustCompile(`^\d(?:[.,]\d+)?[eE]\+\d+$`)
)

func cleanName(cell string) string {
	words := strings.FieldsFunc(colourCode.ReplaceAllString(cell, ""), func(r rune) bool {
		return isPadding(r) || unicode.IsControl(r)
	})
	name := norm.NFC.String(width.Fold.String(strings.Join(words, " ")))
	if m := wholeNumber.FindStringSubmatch(name); m != nil {
		return m[1]
	}
	if scientific.MatchString(name) {
		if v, ok := units.Numeral(name).Float(); ok && v < 1e6 && v == math.Trunc(v) {
			return strconv.Itoa(int(v))
		}
	}
	return name
}

// idKey is the same for all spellings of a clean name.
func idKey(name string) string {
	name = strings.TrimSuffix(name, ".")
	if name != "" && strings.Trim(name, digits) == "" {
		return cmp.Or(strings.TrimLeft(name, "0"), "0")
	}
	return nameKey(name)
}

func nameKey(name string) string { return strings.ToLower(norm.NFKC.String(name)) }

// sortKey puts n2 before n10. An address such as 00-17-0d-63 ends in digits
// that are not a count, so it sorts as text.
func sortKey(name string) string {
	stem := strings.TrimRight(name, digits)
	if strings.ContainsAny(stem, digits) {
		return name
	}
	return stem + "\x00" + string(rune(len(name))) + name
}
