package table

import (
	"fmt"
	"strings"
)

// List joins items as "a, b, c". Those after the first most become "and 3 more".
func List[T ~string](items []T, most int) string { return join(items, most, ", ", " and %d more") }

// And is [List] for a sentence: "a, b and c".
func And[T ~string](items []T, most int) string { return join(items, most, " and ", " and %d more") }

// Or is [List] for choices: "a, b or c".
func Or[T ~string](items []T, most int) string {
	return join(items, most, " or ", " or one of %d more")
}

func join[T ~string](items []T, most int, beforeLast, rest string) string {
	var b strings.Builder
	for i, item := range items {
		switch {
		case i == most:
			return b.String() + fmt.Sprintf(rest, len(items)-most)
		case i == 0:
		case i == len(items)-1:
			b.WriteString(beforeLast)
		default:
			b.WriteString(", ")
		}
		b.WriteString(string(item))
	}
	return b.String()
}

// Plural counts a noun whose plural ends in s: "1 row", "2 rows".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
