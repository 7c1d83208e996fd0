package health

import (
	"slices"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
)

// NeedlessElections counts the leaders that lost their lease or were deposed although a
// quorum was within their reach. Longer timeouts could have kept each of them.
func (h *History) NeedlessElections() (n int) {
	link := h.point.Network.Lookup()
	cuts := slices.DeleteFunc(slices.Clone(h.faults), func(f *fault) bool {
		return f.Kind != injector.Partition && f.Kind != injector.Cut || f.length() <= longestBridged
	})
	for _, t := range h.terms {
		if reason := h.whyEnded(t); !t.ended() || reason != node.LeaseExpired && reason != node.NewerTerm {
			continue
		}
		lease, members := h.lastLease(t), h.configurationAt(t.to)
		cut := func(from, to string) bool {
			return link(from, to).Channel.Loss == 1 || slices.ContainsFunc(cuts, func(f *fault) bool { return f.Affects(from, to) && (spans{f.span}).overlaps(lease) })
		}
		inReach := slices.DeleteFunc(slices.Clone(members.Voters), func(name string) bool {
			return h.away[name].overlaps(lease) || name != t.node && (cut(t.node, name) || cut(name, t.node))
		})
		if len(inReach) >= members.Quorum() {
			n++
		}
	}
	return n
}
