package check

// This file checks a user's application, of which only the commands and their
// results are known. The nodes report each entry that they apply. The entries
// are compared between nodes, matched with the requests, and replayed on the
// application's model in the order of the log.

import (
	"maps"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

// entriesKept is how far a node may lag and still have its results compared.
const entriesKept = 1 << 16

// noop is the command with which a run waits for the nodes to catch up.
var noop = node.Abbreviate(nil)

// Call is a request to a user's application. Command and Result are in the
// form of [node.Abbreviate].
type Call struct {
	result.Request
	Input           node.Request
	Command, Result string
}

// appliedEntry is an entry as the first node to report it applied it.
type appliedEntry struct {
	Node string `json:"node"`
	node.Entry

	seen        time.Duration
	acked       result.ID     // the request that was acknowledged with it, once that is known
	replacement *appliedEntry // another command that a node applied in its place
}

type trace struct {
	model   node.Model // nil if there is none, or it can no longer follow the log
	entries recent[*appliedEntry]

	// An entry is pending until all requests that arrived before it was seen
	// have been added. Entries are audited in order, from number next.
	pending map[uint64]*appliedEntry
	next    uint64 // 0 before Begin
	last    uint64 // the log index of the last one audited
	gap     bool   // some entry was reported by no node

	acked   map[uint64]Call   // by log index, until audited
	unknown map[string][]Call // by command, in order of arrival, until audited
	latest  Call              // the last to arrive among those audited
}

// NewForApp returns a checker for a user's application. It takes requests
// through [Checker.AddCall].
func NewForApp(app node.App) *Checker {
	c := &Checker{trace: &trace{pending: map[uint64]*appliedEntry{}, acked: map[uint64]Call{}, unknown: map[string][]Call{}}}
	if app.NewModel != nil {
		c.trace.model = app.NewModel()
	} else {
		c.linearizable.Finding = Finding{result.NotChecked, "the application has no model"}
	}
	return c
}

// Begin says how many commands the cluster applied before the first request.
func (c *Checker) Begin(commands uint64) {
	t := c.trace
	if t == nil {
		return
	}
	for t.entries.young[commands+1] != nil { // a trace can be ahead of its checkpoint
		commands++
	}
	t.next = commands + 1
	for number := range commands {
		if e, ok := t.entries.get(number + 1); !ok || e.Command != noop {
			c.dropModel("the cluster held commands before this run, so the model's initial state is not the nodes'; start them on empty data folders")
			return
		}
	}
}

func (c *Checker) dropModel(why string) {
	c.linearizable.undecided("%s", why)
	c.trace.model = nil
}

// ObserveEntries takes the entries that a node reported at a time of the run.
func (c *Checker) ObserveEntries(name string, entries []node.Entry, now time.Duration) {
	t := c.trace
	for _, entry := range entries {
		e := &appliedEntry{Node: name, Entry: entry, seen: now}
		first, ok := t.pending[e.Number]
		if !ok {
			first = t.entries.first(e.Number, e, entriesKept)
		}
		proof := evidence{entries: []*appliedEntry{first, e}}
		switch {
		case first == e && t.next > 0 && e.Number >= t.next:
			t.pending[e.Number] = e
		case first.Index != e.Index || first.Term != e.Term || first.Command != e.Command:
			c.logs.violate(proof, "as its command %d, %s applied %s at index %d, and %s %s at index %d", e.Number, first.Node, first.Command, first.Index, name, e.Command, e.Index)
			first.replacement = e
			c.checkNotReplaced(first)
		case first.Result != e.Result:
			c.logs.violate(proof, "the state machine is not deterministic: for the command %s at index %d, Apply returned %s on %s and then %s on %s", e.Command, e.Index, first.Result, first.Node, e.Result, name)
		}
	}
}

func (c *Checker) checkNotReplaced(e *appliedEntry) {
	if e.acked != result.Nothing && e.replacement != nil {
		c.kept.violate(evidence{entries: []*appliedEntry{e, e.replacement}},
			"request %d was acknowledged at index %d, and %s applied another entry in its place", e.acked, e.Index, e.replacement.Node)
	}
}

// AddCall takes every request once, in order of arrival.
func (c *Checker) AddCall(call Call) {
	t := c.trace
	for e := t.pending[t.next]; e != nil && e.seen < call.Arrived; e = t.pending[t.next] {
		c.audit(e)
	}
	switch other, taken := t.acked[call.Index]; {
	case call.Outcome == result.Unknown:
		t.unknown[call.Command] = append(t.unknown[call.Command], call)
	case call.Outcome != result.Committed:
	case taken:
		c.kept.violate(evidence{}, "requests %d and %d were both acknowledged at index %d, so one was lost", other.ID, call.ID, call.Index)
	default:
		t.acked[call.Index] = call
	}
}

// audit finds the request that an entry came from.
func (c *Checker) audit(e *appliedEntry) {
	t, proof := c.trace, evidence{entries: []*appliedEntry{e}}
	delete(t.pending, e.Number)
	t.gap = t.gap || e.Number != t.next
	t.next, t.last = e.Number+1, e.Index
	call, acked := t.acked[e.Index]
	candidates := t.unknown[e.Command]
	switch {
	case acked && call.Command != e.Command:
		c.kept.violate(proof, "request %d, %s, was acknowledged at index %d, where %s applied %s", call.ID, call.Command, e.Index, e.Node, e.Command)
		c.dropModel("the log is not what was acknowledged")
	case acked:
		delete(t.acked, e.Index)
		e.acked = call.ID
		c.checkNotReplaced(e)
		c.replay(call, e)
	case e.Command == noop:
	case len(candidates) > 0 && candidates[0].Arrived <= e.seen:
		// Of requests with equal commands, the earliest fits any order that a later one does.
		if call, t.unknown[e.Command] = candidates[0], candidates[1:]; len(candidates) == 1 {
			delete(t.unknown, e.Command)
		}
		call.Result, call.Returned = e.Result, forever
		c.replay(call, e)
	default:
		c.kept.violate(proof, "%s applied %s at index %d, which is no request of this run, or one applied twice", e.Node, e.Command, e.Index)
		c.dropModel("the log holds a command that no request explains")
	}
}

// replay checks that the log's order is a linearization: it respects real time,
// and the model gives the results that the clients got.
func (c *Checker) replay(call Call, e *appliedEntry) {
	t, proof := c.trace, evidence{entries: []*appliedEntry{e}}
	if t.gap {
		c.dropModel(unreported)
	}
	if t.model == nil {
		return
	}
	if want := node.Abbreviate(t.model(call.Input)); want != call.Result {
		c.linearizable.violate(proof, "request %d, %s at index %d, returned %s, and the model returns %s", call.ID, call.Command, e.Index, call.Result, want)
	} else if call.Returned < t.latest.Arrived {
		c.linearizable.violate(proof, "request %d returned before request %d arrived, yet comes after it in the log", call.ID, t.latest.ID)
	}
	if call.Arrived >= t.latest.Arrived {
		t.latest = call
	}
}

const unreported = "some entries were applied too fast, or too soon before a crash, for any node to report them"

// finishTrace audits what is left. final is the number of the last command
// that a node had applied when it was read, or 0 if none was read.
func (c *Checker) finishTrace(final uint64) {
	t := c.trace
	for _, number := range slices.Sorted(maps.Keys(t.pending)) {
		c.audit(t.pending[number])
	}
	if len(t.acked) == 0 {
		return
	}
	call := t.acked[slices.Min(slices.Collect(maps.Keys(t.acked)))]
	if t.gap || call.Index > t.last && (final == 0 || final >= t.next) {
		c.kept.undecided(unreported)
		c.dropModel(unreported)
		return
	}
	c.kept.violate(evidence{}, "request %d was acknowledged at index %d, where no node applied it", call.ID, call.Index)
	c.dropModel("the log is not what was acknowledged")
}
