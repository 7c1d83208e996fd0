// Package check verifies a run's safety: that its history is linearizable, that
// all nodes applied the same entries, and that no acknowledged write was lost.
//
// It works as the run goes and forgets what can no longer matter. It reads no
// clock, so it behaves the same in virtual time.
package check

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

// Finding is an answer and the first reason for it. One that is OK has a Detail
// only if less was compared than usual.
type Finding struct {
	Status result.Status
	Detail string
}

// Findings holds the answers of the three checks.
type Findings struct {
	Linearizable           Finding
	LogsAgree              Finding
	AcknowledgedWritesKept Finding
}

// Held is what a node has under one key.
type Held struct {
	Value  result.ID
	Writes uint64 // how many puts the key has taken
}

// Final is a node's own state, read after the faults healed and
// the node caught up with every request that committed.
type Final struct {
	Node       string
	Checkpoint node.Checkpoint
	Keys       map[int]Held   // of the key-value store; an absent key holds nothing
	State      node.StateHash // of a user's application
}

// A key is checked once it has a window of operations. A longer one spreads
// porcupine's fixed cost; with many keys it is shorter, to save memory.
const (
	minWindow  = 4
	maxWindow  = 32
	allWindows = 1 << 16
)

// Checker checks one history. It is not safe for
// concurrent use.
type Checker struct {
	window      int
	budget      int
	registers   map[int]*register
	now         watermark
	scratch     chains
	checkpoints recent[observation]
	trace       *trace // nil for the key-value store

	linearizable, logs, kept verdict
	outOfOrder               bool // the history broke Add's contract, and proves nothing more
}

// New returns a checker for the key-value store, with that many keys.
func New(keys int) *Checker {
	return &Checker{
		window:    min(max(allWindows/max(keys, 1), minWindow), maxWindow),
		budget:    searchBudget,
		registers: map[int]*register{},
	}
}

// Add takes every request once, in order of arrival.
func (c *Checker) Add(r result.Request) {
	if c.outOfOrder {
		return
	}
	if r.ID <= c.now.id || r.Arrived < c.now.at {
		c.outOfOrder = true
		c.linearizable.undecided("request %d was recorded after request %d, out of the order of arrival", r.ID, c.now.id)
		return
	}
	c.now = watermark{r.ID, r.Arrived}
	if r.Outcome == result.Failed || r.Outcome == result.Unknown && !r.Write {
		return // it changed nothing and saw nothing
	}
	reg := c.registers[r.Key]
	if reg == nil {
		reg = &register{}
		c.registers[r.Key] = reg
	}
	reg.add(r)
	if len(reg.ops) >= max(c.window, 2*reg.carried) && c.checkKey(r.Key, reg) {
		reg.retire(&c.scratch, c.now)
	}
}

// checkKey reports whether a key's window is linearizable, and leaves its chains
// in c.scratch. If it is not, or the search cannot decide, the key is no longer checked.
func (c *Checker) checkKey(key int, reg *register) bool {
	reg.settle(c.now)
	c.scratch.link(reg.window)
	switch c.scratch.search(c.budget) {
	case result.OK:
		return true
	case result.Violated:
		c.linearizable.violate(evidence{key: &key, window: reg.window}, "key %d: %s", key, explain(reg.window))
	case result.Undecided:
		c.linearizable.undecided("key %d: the search of %d overlapping requests ran out of steps; raise workload.keys", key, len(reg.ops))
	}
	reg.giveUp()
	return false
}

// Finish ends the history and gives the answers. A node without a Final could
// not be read or did not catch up.
func (c *Checker) Finish(nodes []string, finals []Final) Findings {
	c.now = watermark{result.Foreign, forever}
	switch {
	case c.outOfOrder:
		c.kept.undecided("the requests were not recorded in order of arrival")
	case c.trace == nil:
		c.finishKeys(finals)
	case len(finals) == 0:
		c.finishTrace(0)
	default:
		c.finishTrace(finals[0].Checkpoint.Commands)
	}
	c.compareFinals(finals)
	if why := unread(nodes, finals); why != "" {
		c.logs.undecided("%s", why)
		c.kept.undecided("%s", why)
	}
	return Findings{c.linearizable.finding(), c.logs.finding(), c.kept.finding()}
}

func (c *Checker) finishKeys(finals []Final) {
	for _, f := range finals {
		for key := range f.Keys {
			if c.registers[key] == nil {
				c.registers[key] = &register{}
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.registers)) {
		reg := c.registers[key]
		var ends []result.ID
		if !reg.givenUp && c.checkKey(key, reg) {
			ends = c.scratch.ends(c.now)
		}
		for _, f := range finals {
			c.checkKept(key, reg, ends, f)
		}
	}
}

// unread says which nodes have no Final, or returns "" if all have.
func unread(nodes []string, finals []Final) string {
	missing := slices.DeleteFunc(slices.Clone(nodes), func(name string) bool {
		return slices.ContainsFunc(finals, func(f Final) bool { return f.Node == name })
	})
	switch {
	case len(missing) > 0:
		return strings.Join(missing, ", ") + " could not be read or did not catch up"
	case len(finals) == 0:
		return "no node was read"
	}
	return ""
}

// verdict is a check's answer so far: OK in the zero value. A violation
// outranks an undecided answer, and the first of each stands.
type verdict struct {
	Finding
	evidence evidence
}

func (v *verdict) undecided(format string, args ...any) {
	if v.Status == "" {
		v.Finding = Finding{result.Undecided, fmt.Sprintf(format, args...)}
	}
}

func (v *verdict) violate(e evidence, format string, args ...any) {
	if v.Status != result.Violated {
		v.Finding, v.evidence = Finding{result.Violated, fmt.Sprintf(format, args...)}, e
	}
}

func (v *verdict) finding() Finding {
	if v.Status == "" {
		return Finding{result.OK, v.Detail}
	}
	return v.Finding
}
