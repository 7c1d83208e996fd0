package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
)

func unknownKey(k, item *value, known []string) error {
	if name, rest, found := strings.Cut(k.text, ":"); found && slices.Contains(known, name) {
		return needsSpace(k, name, rest)
	}
	if name, rest, found := strings.Cut(k.text, "."); found && slices.Contains(known, name) {
		return k.errorf("dotted keys are for `sweep` and --set; write `%s: {%s: ...}`", name, rest)
	}
	if !item.given() && item.at.source != setSource {
		return k.errorf("unknown key; if it is part of a list, put the list in brackets, or else %s", suggest(k.text, known))
	}
	return k.errorf("unknown key; %s", suggest(k.text, known))
}

func needsSpace(v *value, name, rest string) error {
	if first, _, _ := strings.Cut(rest, " "); strings.Contains(rest[len(first):], ":") {
		rest = first // YAML has joined the next line on, which has the same slip
	}
	return v.errorf("a colon needs a space after it; write `%s: %s`", name, rest)
}

// suggest offers the known word that is nearest to a wrong one, or lists them.
func suggest(wrong string, known []string) string {
	var best []string
	folded := []rune(normalizeWord(wrong))
	least := max(1, len(folded)/3)
	for _, k := range known {
		d := distance(folded, []rune(normalizeWord(k)))
		if d > 1 && len(folded) > 3 && len(k) > 3 && (strings.Contains(normalizeWord(k), string(folded)) || strings.HasPrefix(string(folded), normalizeWord(k))) {
			d = least
		}
		if d < least {
			best, least = nil, d
		}
		if d == least {
			best = append(best, k)
		}
	}
	if len(best) == 1 {
		return fmt.Sprintf("did you mean %q?", best[0])
	}
	return "write " + oneOf(known)
}

// distance counts the edits between two words, a swap of neighbours as one.
func distance(a, b []rune) int {
	if len(a) > 2*len(b)+2 {
		return len(a)
	}
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}

// oneOf lists choices in a sentence.
func oneOf(words []string) string { return table.Or(words, 20) }
