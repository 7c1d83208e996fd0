package check

import (
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

func expect(t *testing.T, got Finding, status result.Status, detail string) {
	t.Helper()
	if got.Status != status || !strings.Contains(got.Detail, detail) || (got.Detail == "") != (status == result.OK) {
		t.Errorf("got %+v, want %s with %q", got, status, detail)
	}
}

func TestLinearizable(t *testing.T) {
	for name, tc := range map[string]struct {
		history []result.Request
		status  result.Status
		detail  string
	}{
		"no requests": {nil, result.OK, ""},
		"stale read": {
			script(putSaw(0, 0, 1), putSaw(1, 2, 3), getSaw(1, 4, 5)),
			result.Violated, "key 0: request 3 saw value 1, though write 2 had replaced that before it arrived",
		},
		"old read that touches the write": {script(putSaw(0, 0, 1), putSaw(1, 2, 4), getSaw(1, 4, 5)), result.OK, ""},
		"read that goes back": {
			script(putSaw(0, 0, 9), getSaw(1, 1, 2), getSaw(0, 3, 4)), result.Violated, "no order of requests 1 to 3",
		},
		"overlapping writes, one lost": {
			script(putSaw(0, 0, 5), putSaw(0, 1, 6)), result.Violated, "writes 1 and 2 both replaced no value",
		},
		"failed write seen": {
			script(putEnded(result.Failed, 0, 1), getSaw(1, 2, 3)), result.Violated, "never written to this key",
		},
		"foreign value":              {script(getSaw(result.Foreign, 0, 1)), result.Violated, "this run did not write"},
		"value from the future":      {script(getSaw(2, 0, 1), putSaw(0, 2, 3)), result.Violated, "had not been written"},
		"slow read of a later write": {script(getSaw(2, 0, 9), putSaw(0, 2, 3)), result.OK, ""},
		"timed-out write lands late": {
			script(putEnded(result.Unknown, 0, 1), putSaw(0, 2, 3), getSaw(2, 4, 5), getSaw(1, 6, 7)), result.OK, "",
		},
		"timed-out write lands twice": {
			script(putEnded(result.Unknown, 0, 1), putSaw(1, 2, 3), getSaw(1, 4, 5)), result.Violated, "request 3 saw value 1",
		},
		"out of order": {script(putSaw(0, 5, 6), putSaw(1, 2, 7), putSaw(2, 8, 9)), result.Undecided, "out of the order of arrival"},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, New(1).addAll(tc.history).Finish(nodes, nil).Linearizable, tc.status, tc.detail)
		})
	}
}

// Write 2 is seen first, but the last read shows that write 1 came before it.
func TestWindowStaysOpenWhileTimedOutWritesCanSwap(t *testing.T) {
	history := script(
		putEnded(result.Unknown, 0, 1), putEnded(result.Unknown, 0, 1),
		getSaw(1, 2, 9), getSaw(2, 2, 3), getSaw(2, 5, 6), getSaw(2, 10, 11),
	)
	for window := 1; window <= len(history); window++ {
		c := New(1)
		c.window = window
		expect(t, c.addAll(history).Finish(nodes, nil).Linearizable, result.OK, "")
	}
}

var busy = workload{requests: 20_000, keys: 16, gap: 10, latency: 30, lateness: 500, reads: 0.3, unknown: 0.02, failed: 0.02}

// plantStaleRead has a get in the middle of a history see its key's first value.
func plantStaleRead(history []result.Request) result.Request {
	for i := len(history) / 2; ; i++ {
		stale := &history[i]
		if stale.Write || stale.Outcome != result.Committed {
			continue
		}
		for _, r := range history {
			if r.Key == stale.Key && r.Write && r.Outcome == result.Committed {
				stale.Saw = r.ID
				return *stale
			}
		}
	}
}

func TestStaleReadInALongRunIsCaughtInVirtualTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		history, store := busy.run(rand.New(rand.NewPCG(1, 3)))
		if got := New(busy.keys).addAll(history).Finish(nodes, everywhere(store)); got != allOK {
			t.Fatalf("before the plant: %+v", got)
		}
		stale := plantStaleRead(history)
		got := New(busy.keys).addAll(history).Finish(nodes, everywhere(store))
		expect(t, got.Linearizable, result.Violated, describe(stale.Saw)+", which had been replaced")
		expect(t, got.LogsAgree, result.OK, "")
		expect(t, got.AcknowledgedWritesKept, result.OK, "")
	})
}

func TestAcknowledgedWritesKept(t *testing.T) {
	two := script(putSaw(0, 0, 1), putSaw(1, 2, 3))
	timedOut := script(putEnded(result.Unknown, 0, 1), putEnded(result.Unknown, 1, 2), putSaw(0, 2, 3))
	forgotten := script(putSaw(0, 0, 1), putSaw(1, 2, 3), putSaw(1, 4, 5))
	stale := script(putSaw(0, 0, 1), getSaw(0, 2, 3), putEnded(result.Unknown, 4, 5))
	for name, tc := range map[string]struct {
		history []result.Request
		store   map[int]Held
		status  result.Status
		detail  string
	}{
		"all there":                 {two, map[int]Held{0: {2, 2}}, result.OK, ""},
		"last write lost":           {two, map[int]Held{0: {1, 1}}, result.Violated, "key 0 on n0 holds value 1, but its history ends in value 2"},
		"overwritten write lost":    {two, map[int]Held{0: {2, 1}}, result.Violated, "write count of 1, below the 2"},
		"write applied twice":       {two, map[int]Held{0: {2, 3}}, result.Violated, "write count of 3, above the 2"},
		"key lost":                  {two, nil, result.Violated, "holds no value"},
		"key that nobody wrote":     {two, map[int]Held{0: {2, 2}, 5: {result.Foreign, 1}}, result.Violated, "key 5"},
		"timed-out writes dropped":  {timedOut, map[int]Held{0: {3, 1}}, result.OK, ""},
		"timed-out writes land":     {timedOut, map[int]Held{0: {1, 3}}, result.OK, ""},
		"one stands in for another": {timedOut, map[int]Held{0: {1, 1}}, result.Violated, "below the 2"},
		"counted but never seen":    {timedOut, map[int]Held{0: {3, 2}}, result.Violated, "above the 1"},
		"lost during the run":       {forgotten, map[int]Held{0: {3, 2}}, result.Violated, "below the 3"},
		"lost after a stale read":   {stale, map[int]Held{0: {3, 1}}, result.Violated, "acknowledged writes end in value 1"},
		"open after a stale read":   {stale, map[int]Held{0: {3, 2}}, result.Undecided, "may have followed"},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, New(8).addAll(tc.history).Finish(nodes, everywhere(tc.store)).AcknowledgedWritesKept, tc.status, tc.detail)
		})
	}
}

func TestWriteLostOnOneNode(t *testing.T) {
	finals := everywhere(map[int]Held{0: {2, 2}})
	finals[2].Keys = map[int]Held{0: {1, 1}}
	got := New(1).addAll(script(putSaw(0, 0, 1), putSaw(1, 2, 3))).Finish(nodes, finals)
	expect(t, got.Linearizable, result.OK, "")
	expect(t, got.LogsAgree, result.Violated, "n0 and n2 differ at key 0")
	expect(t, got.AcknowledgedWritesKept, result.Violated, "key 0 on n2")
}

func TestDivergedNode(t *testing.T) {
	t.Run("at the end", func(t *testing.T) {
		finals := everywhere(nil)
		finals[1].Checkpoint.Digest++
		expect(t, New(1).Finish(nodes, finals).LogsAgree, result.Violated, "n0 and n1 applied different entries within their first 100")
	})
	t.Run("and healed by a snapshot", func(t *testing.T) {
		c := New(1)
		c.Observe("n0", []node.Checkpoint{{Commands: 64, Digest: 1}, {Commands: 70, Digest: 2}})
		c.Observe("n2", []node.Checkpoint{{Commands: 64, Digest: 3}, {Commands: 66, Digest: 4}})
		expect(t, c.Finish(nodes, everywhere(nil)).LogsAgree, result.Violated, "n0 and n2 applied different entries within their first 64")
	})
	t.Run("from itself", func(t *testing.T) {
		c := New(1)
		c.Observe("n1", []node.Checkpoint{{Commands: 100, Digest: 1}})
		expect(t, c.Finish(nodes[1:2], everywhere(nil)[1:2]).LogsAgree, result.Violated, "n1 applied its first 100 commands twice")
	})
}

func TestNodesThatCannotBeCompared(t *testing.T) {
	history := script(putSaw(0, 0, 1))
	finals := everywhere(map[int]Held{0: {1, 1}})

	got := New(1).addAll(history).Finish(nodes, finals[:1])
	expect(t, got.Linearizable, result.OK, "")
	expect(t, got.LogsAgree, result.Undecided, "n1, n2 could not be read")
	expect(t, got.AcknowledgedWritesKept, result.Undecided, "n1, n2 could not be read")

	got = New(1).addAll(history).Finish(nodes, everywhere(nil)[:1])
	expect(t, got.AcknowledgedWritesKept, result.Violated, "holds no value")

	finals[2].Checkpoint = node.Checkpoint{Commands: 101, Digest: 8}
	expect(t, New(1).addAll(history).Finish(nodes, finals).LogsAgree, result.Undecided, "n2 after 101")
}
