package check

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

// traced is a history of a counter, whose every command is an increment. Its
// first command is the run's no-op, at index 2.
type traced struct {
	*Checker
	ids, last uint64
}

var increment = node.Abbreviate([]byte("+"))

func newTraced(first string) *traced {
	h := &traced{Checker: NewForApp(node.App{NewModel: func() node.Model {
		n := 0
		return func(node.Request) any { n++; return n }
	}})}
	h.applied("a", 1, 2, 2, first, 0)
	h.Begin(1)
	return h
}

// applied reports an entry, which is seen at 10 s.
func (h *traced) applied(name string, number, index, term uint64, command string, returned int) {
	h.last = max(h.last, number)
	h.ObserveEntries(name, []node.Entry{{Number: number, Index: index, Term: term, Command: command, Result: node.Abbreviate(returned)}}, 10*time.Second)
}

// call adds a request that takes half a second, of unknown outcome if index is 0.
func (h *traced) call(arrived time.Duration, index uint64, returned int) {
	h.ids++
	r := result.Request{ID: result.ID(h.ids), Outcome: result.Committed, Arrived: arrived, Returned: arrived + time.Second/2, Index: index}
	if index == 0 {
		r.Outcome = result.Unknown
	}
	h.AddCall(Call{Request: r, Command: increment, Result: node.Abbreviate(returned)})
}

func TestTracedHistories(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		first string
		play  func(*traced)
		want  string // linearizable, logs_agree and acknowledged_writes_kept
		says  string
	}{
		"an unknown outcome that commits, and one that does not": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.applied("a", 3, 5, 3, increment, 2)
			h.call(0, 0, 0)
			h.call(1*s, 0, 0)
			h.call(2*s, 5, 2)
		}, "ok ok ok", ""},
		"an acknowledged entry that an equal one replaces, after its audit": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.call(0, 3, 1)
			h.call(20*s, 0, 0)
			h.applied("b", 2, 3, 3, increment, 1)
		}, "ok violated violated", "request 1 was acknowledged at index 3, and b applied another"},
		"an acknowledged entry that is replaced before its audit": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.applied("b", 2, 4, 3, noop, 0)
			h.call(0, 3, 1)
		}, "ok violated violated", "b applied another"},
		"acknowledged and never applied": {noop, func(h *traced) {
			h.applied("a", 2, 4, 2, noop, 0)
			h.call(0, 3, 1)
		}, "unknown ok violated", "where no node applied it"},
		"acknowledged past the end of the log": {noop, func(h *traced) { h.call(0, 9, 1) }, "unknown ok violated", "where no node applied it"},
		"acknowledged, and another command applied": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, noop, 0)
			h.call(0, 3, 1)
		}, "unknown ok violated", `where a applied ""`},
		"one index acknowledged twice": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.call(0, 3, 1)
			h.call(1*s, 3, 1)
		}, "ok ok violated", "both acknowledged at index 3"},
		"applied twice": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.applied("a", 3, 4, 2, increment, 2)
			h.call(0, 3, 1)
		}, "unknown ok violated", "applied twice"},
		"a reply that is not the model's": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.call(0, 3, 7)
		}, "violated ok ok", `returned "7", and the model returns "1"`},
		"a log against real time": {noop, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 1)
			h.applied("a", 3, 4, 2, increment, 2)
			h.call(0, 4, 2)
			h.call(1*s, 3, 1)
		}, "violated ok ok", "request 1 returned before request 2 arrived"},
		"an entry that no node reported": {noop, func(h *traced) {
			h.applied("a", 3, 4, 2, increment, 2)
			h.call(0, 3, 1)
			h.call(1*s, 4, 2)
		}, "unknown ok unknown", "for any node to report"},
		"a cluster that was used before": {increment, func(h *traced) {
			h.applied("a", 2, 3, 2, increment, 2)
			h.call(0, 3, 2)
		}, "unknown ok ok", "before this run"},
	} {
		h := newTraced(c.first)
		c.play(h)
		f := h.Finish([]string{"a"}, []Final{{Node: "a", Checkpoint: node.Checkpoint{Commands: h.last}}})
		got := fmt.Sprintf("%s %s %s", f.Linearizable.Status, f.LogsAgree.Status, f.AcknowledgedWritesKept.Status)
		if got != c.want || !strings.Contains(f.Linearizable.Detail+f.AcknowledgedWritesKept.Detail, c.says) {
			t.Errorf("%s: got %+v, want %s with %q", name, f, c.want, c.says)
		}
	}
}

func TestATraceForgetsWhatItHasAudited(t *testing.T) {
	h := newTraced(noop)
	for n := range uint64(3 * entriesKept) {
		at := time.Duration(n) * time.Second
		h.ObserveEntries("a", []node.Entry{{Number: n + 2, Index: n + 3, Command: increment}}, at)
		h.call(at, n+3, int(n+1))
	}
	if tr := h.trace; len(tr.pending)+len(tr.acked) > 2 || len(tr.entries.young)+len(tr.entries.old) > 2*entriesKept || h.linearizable.Status != "" {
		t.Errorf("it holds %d entries and %d requests: %v", len(tr.pending), len(tr.acked), h.linearizable.Finding)
	}
}
