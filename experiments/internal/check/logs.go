package check

import (
	"maps"
	"slices"

	"github.com/raftwave/raftwave/node"
)

// checkpointsKept is how many checkpoints are surely remembered. A digest covers all
// before it, so a node that diverged at a forgotten checkpoint differs at later ones.
const checkpointsKept = 2048

// sighting is a checkpoint and a node that reported it.
type sighting struct {
	Node string `json:"node"`
	node.Checkpoint
}

// checkpoints remembers the checkpoints that were reported most recently, by their count
// of commands.
type checkpoints struct {
	young, old map[uint64]sighting
}

// first returns the earliest sighting at the count of s, which may be s.
func (m *checkpoints) first(s sighting) sighting {
	if first, ok := m.young[s.Commands]; ok {
		return first
	}
	if first, ok := m.old[s.Commands]; ok {
		s = first
	}
	if m.young == nil || len(m.young) == checkpointsKept {
		m.young, m.old = map[uint64]sighting{}, m.young
	}
	m.young[s.Commands] = s
	return s
}

// Observe takes the checkpoints that a node reports. Polling finds a node that
// diverged even if a snapshot overwrites it before the end.
func (c *Checker) Observe(name string, checkpoints []node.Checkpoint) {
	for _, checkpoint := range checkpoints {
		s := sighting{name, checkpoint}
		first := c.checkpoints.first(s)
		if first.Digest == s.Digest {
			continue
		}
		e := exhibit{checkpoints: []sighting{first, s}}
		if first.Node == name {
			c.logs.violate(e, "%s applied its first %d commands twice, with different entries", name, s.Commands)
		} else {
			c.logs.violate(e, "%s and %s applied different entries within their first %d commands", first.Node, name, s.Commands)
		}
	}
}

func (c *Checker) compareFinals(finals []Final) {
	for i, f := range finals {
		c.Observe(f.Node, []node.Checkpoint{f.Checkpoint})
		peer := slices.IndexFunc(finals, func(g Final) bool { return g.Checkpoint.Commands == f.Checkpoint.Commands })
		if peer < i {
			c.compareCopies(finals[peer], f)
		}
		if peer > 0 {
			c.logs.doubt("%s was read after %d commands and %s after %d, so their last entries could not be compared",
				finals[0].Node, finals[0].Checkpoint.Commands, f.Node, f.Checkpoint.Commands)
		}
	}
}

// compareCopies finds stores that differ after as many commands, as a bad
// snapshot would leave them even under equal digests.
func (c *Checker) compareCopies(a, b Final) {
	if maps.Equal(a.Keys, b.Keys) {
		return
	}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a.Keys)), maps.Keys(b.Keys))
	slices.Sort(keys)
	for _, key := range keys {
		if x, y := a.Keys[key], b.Keys[key]; x != y {
			e := exhibit{key: &key, copies: []copyOf{{a.Node, x.Value, x.Writes}, {b.Node, y.Value, y.Writes}}}
			c.logs.violate(e, "%s and %s differ at key %d after the same %d commands", a.Node, b.Node, key, a.Checkpoint.Commands)
			return
		}
	}
}
