package scenario

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hbollon/go-edlib"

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
		rest = first // YAML has appended the next line, which has the same mistake
	}
	return v.errorf("a colon needs a space after it; write `%s: %s`", name, rest)
}

// suggest offers the known word that is nearest to a wrong one, or lists them.
func suggest[T ~string](wrong string, known []T) string {
	var best []T
	folded := []rune(normalizeWord(wrong))
	least := max(1, len(folded)/3)
	for _, k := range known {
		word := normalizeWord(string(k))
		d := distance(folded, word)
		if d > 1 && len(folded) > 3 && len(k) > 3 && (strings.Contains(word, string(folded)) || strings.HasPrefix(string(folded), word)) {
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

// distance counts the edits between two words, a swap of neighbours as one. It
// skips the work where a is far too long to be a misspelling of b.
func distance(a []rune, b string) int {
	if len(a) > 2*utf8.RuneCountInString(b)+2 {
		return len(a)
	}
	return edlib.OSADamerauLevenshteinDistance(string(a), b)
}

// oneOf lists choices in a sentence.
func oneOf[T ~string](words []T) string { return table.Or(words, 20) }
