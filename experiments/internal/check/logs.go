package check

import (
	"cmp"
	"maps"
	"slices"

	"github.com/raftwave/raftwave/node"
)

// checkpointsKept is how many checkpoints are surely remembered. A digest covers all
// before it, so a node that diverged at a forgotten checkpoint differs at later ones.
const checkpointsKept = 2048

// observation is a checkpoint and a node that reported it.
type observation struct {
	Node string `json:"node"`
	node.Checkpoint
}

// recent remembers the values that were stored or looked up last, by their
// count of commands.
type recent[V any] struct {
	young, old map[uint64]V
}

func (r *recent[V]) get(count uint64) (v V, ok bool) {
	if v, ok = r.young[count]; !ok {
		v, ok = r.old[count]
	}
	return v, ok
}

// first returns the earliest value at a count, which may be v. It keeps between
// once and twice as many values as size.
func (r *recent[V]) first(count uint64, v V, size int) V {
	if first, ok := r.young[count]; ok {
		return first
	}
	if first, ok := r.old[count]; ok {
		v = first
	}
	if r.young == nil || len(r.young) == size {
		r.young, r.old = map[uint64]V{}, r.young
	}
	r.young[count] = v
	return v
}

// Observe takes the checkpoints that a node reports. Polling finds a node that
// diverged even if a snapshot overwrites it before the end.
func (c *Checker) Observe(name string, checkpoints []node.Checkpoint) {
	for _, checkpoint := range checkpoints {
		s := observation{name, checkpoint}
		first := c.checkpoints.first(s.Commands, s, checkpointsKept)
		if first.Digest == s.Digest {
			continue
		}
		e := evidence{checkpoints: []observation{first, s}}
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
			c.compareStates(finals[peer], f)
		}
		if peer > 0 {
			c.logs.undecided("%s was read after %d commands and %s after %d, so their last entries could not be compared",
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
			e := evidence{key: &key, copies: []copyOf{{a.Node, x.Value, x.Writes}, {b.Node, y.Value, y.Writes}}}
			c.logs.violate(e, "%s and %s differ at key %d after the same %d commands", a.Node, b.Node, key, a.Checkpoint.Commands)
			return
		}
	}
}

// compareStates finds state machines that differ after the same commands,
// although their results did not.
func (c *Checker) compareStates(a, b Final) {
	switch x, y := a.State, b.State; {
	case x.Error != "" || y.Error != "":
		c.logs.undecided("the nodes' states could not be compared, since a snapshot failed: %s", cmp.Or(x.Error, y.Error))
	case c.trace == nil || x.Ordered != 0 && x == y:
	case x.Unordered == 0 || y.Unordered == 0:
		c.logs.undecided("the nodes' states could not be compared, since two snapshots of one state hold different bytes; leave times out of a snapshot, and sort its keys")
	case x.Unordered != y.Unordered || x.Ordered != 0 && y.Ordered != 0:
		c.logs.violate(evidence{states: []stateOf{{a.Node, x}, {b.Node, y}}},
			"the state machine is not deterministic, or Restore does not give back what Snapshot took: %s and %s have different snapshots after the same %d commands", a.Node, b.Node, a.Checkpoint.Commands)
	case c.logs.Status == "":
		c.logs.Detail = "snapshots are written in no fixed order, so the nodes' states were compared without regard to order"
	}
}
