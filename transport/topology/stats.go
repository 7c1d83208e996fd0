package topology

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// AddStats returns a + b link by link. Both, and the result, are ordered by
// From and To; neither is changed.
func AddStats(a, b []transport.LinkStats) []transport.LinkStats {
	if len(a) == 0 {
		return b
	}
	return merge(a, b, add)
}

// SubtractStats returns now - before link by link, without the links whose
// counts did not change.
func SubtractStats(now, before []transport.LinkStats) []transport.LinkStats {
	gained := merge(now, before, func(x, y uint64) uint64 { return x - min(x, y) })
	return slices.DeleteFunc(gained, func(s transport.LinkStats) bool { return s.Frames == 0 && s.Bytes == 0 && len(s.Dropped) == 0 })
}

// Total returns the sum over all links, with From and To empty. A difference
// of counts can include the drop of a frame that was sent earlier, so each
// link counts as at least as many frames as it dropped.
func Total(links []transport.LinkStats) (total transport.LinkStats) {
	for _, s := range links {
		s.Frames = max(s.Frames, Dropped(s))
		total = combine(total, s, add)
	}
	return total
}

// Dropped returns how many of a link's frames did not arrive.
func Dropped(s transport.LinkStats) uint64 {
	var n uint64
	for _, count := range s.Dropped {
		n += count
	}
	return n
}

// Loss returns the share of a link's frames that did not arrive, for any
// cause. It is NaN if nothing was counted.
func Loss(s transport.LinkStats) radio.Probability {
	return min(radio.Probability(Dropped(s))/radio.Probability(s.Frames), 1)
}

// FormatDrops lists drops by cause, as in "cut 3, loss 12".
func FormatDrops(dropped map[transport.Cause]uint64) string {
	var parts []string
	for _, cause := range slices.Sorted(maps.Keys(dropped)) {
		parts = append(parts, fmt.Sprintf("%s %d", cause, dropped[cause]))
	}
	return strings.Join(parts, ", ")
}

func add(x, y uint64) uint64 { return x + y }

func compareLinks(a, b transport.LinkStats) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

func merge(a, b []transport.LinkStats, op func(x, y uint64) uint64) []transport.LinkStats {
	out := make([]transport.LinkStats, 0, max(len(a), len(b)))
	for len(a) > 0 || len(b) > 0 {
		switch {
		case len(b) == 0 || len(a) > 0 && compareLinks(a[0], b[0]) < 0:
			out, a = append(out, a[0]), a[1:]
		case len(a) == 0 || compareLinks(a[0], b[0]) > 0:
			out, b = append(out, combine(transport.LinkStats{From: b[0].From, To: b[0].To}, b[0], op)), b[1:]
		default:
			out, a, b = append(out, combine(a[0], b[0], op)), a[1:], b[1:]
		}
	}
	return out
}

func combine(a, b transport.LinkStats, op func(x, y uint64) uint64) transport.LinkStats {
	a.Frames, a.Bytes = op(a.Frames, b.Frames), op(a.Bytes, b.Bytes)
	a.Resent, a.Duplicated = op(a.Resent, b.Resent), op(a.Duplicated, b.Duplicated)
	a.Transit = time.Duration(op(uint64(a.Transit), uint64(b.Transit)))
	a.Airtime = time.Duration(op(uint64(a.Airtime), uint64(b.Airtime)))
	a.Attempts, a.Collisions = op(a.Attempts, b.Attempts), op(a.Collisions, b.Collisions)
	dropped := map[transport.Cause]uint64{}
	maps.Copy(dropped, a.Dropped)
	for cause, n := range b.Dropped {
		if dropped[cause] = op(dropped[cause], n); dropped[cause] == 0 {
			delete(dropped, cause)
		}
	}
	a.Dropped = dropped
	return a
}
