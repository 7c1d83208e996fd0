package check

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

// peakOps returns the most operations that a checker held at once.
func peakOps(t *testing.T, w workload) (peak int) {
	t.Helper()
	history, store := w.run(rand.New(rand.NewPCG(1, 4)))
	c := New(w.keys)
	for _, r := range history {
		c.Add(r)
		held := 0
		for _, reg := range c.registers {
			held += len(reg.ops)
		}
		peak = max(peak, held)
	}
	if got := c.Finish(nodes, everywhere(store)); got != allOK {
		t.Errorf("a correct store gave %+v", got)
	}
	return peak
}

func TestRetainedOperationsDoNotGrowWithTheRun(t *testing.T) {
	for name, w := range map[string]workload{
		"no faults":           {keys: 8, gap: 10, latency: 30, reads: 0.3},
		"a key never at rest": {keys: 1, gap: 2, latency: 100, reads: 0.5},
		"only reads":          {keys: 1, gap: 2, latency: 100, reads: 1},
		"half time out":       {keys: 2, gap: 10, latency: 30, lateness: 10_000, reads: 0.3, unknown: 0.5},
		"all time out":        {keys: 2, gap: 10, latency: 30, unknown: 1},
	} {
		t.Run(name, func(t *testing.T) {
			w.requests = 4000
			short := peakOps(t, w)
			w.requests *= 10
			if long := peakOps(t, w); 2*long > 3*short {
				t.Errorf("kept %d operations, and %d in a run ten times as long", short, long)
			}
		})
	}
}

func TestOutageOfThousandsOfUnknownWrites(t *testing.T) {
	const outage = 20_000
	var history []result.Request
	for at := range time.Duration(outage) {
		history = append(history, putEnded(result.Unknown, at, at+1000))
	}
	// They surface one by one, long after and newest first.
	for i := range time.Duration(outage / 10) {
		history = append(history, putSaw(result.ID(outage-10*i), 2*outage+2*i, 2*outage+2*i+1))
	}
	store := map[int]Held{0: {result.ID(len(history)), outage}}
	if got := New(1).addAll(script(history...)).Finish(nodes, everywhere(store)); got != allOK {
		t.Errorf("got %+v", got)
	}
	history[len(history)-1].Saw = outage
	expect(t, New(1).addAll(history).Finish(nodes, nil).Linearizable, result.Violated, "saw value 20000")
}

func TestStaleReadAmongManyOverlappingReads(t *testing.T) {
	history := []result.Request{putSaw(0, 0, 1), putSaw(1, 2, 1000)}
	for at := range time.Duration(500) {
		history = append(history, getSaw(1+result.ID(at%2), 2+at, 1000))
	}
	history = append(history, getSaw(1, 1001, 1002))
	expect(t, New(1).addAll(script(history...)).Finish(nodes, nil).Linearizable, result.Violated, "request 503")
}

func TestSpentBudgetGivesUnknown(t *testing.T) {
	history, store := workload{requests: 500, keys: 1, gap: 2, latency: 100}.run(rand.New(rand.NewPCG(1, 5)))
	c := New(2)
	c.budget = 20 * bytesPerStep
	got := c.addAll(history).Finish(nodes, everywhere(store))
	expect(t, got.Linearizable, result.Undecided, "ran out of steps")
	expect(t, got.AcknowledgedWritesKept, result.OK, "")
	if kept := len(c.registers[0].ops); kept > 0 {
		t.Errorf("a key that was given up keeps %d operations", kept)
	}

	c = New(2)
	c.budget = 20 * bytesPerStep
	c.addAll(history).Add(result.Request{ID: 501, Key: 1, Outcome: result.Committed, Saw: 1, Arrived: time.Hour, Returned: time.Hour})
	expect(t, c.Finish(nodes, nil).Linearizable, result.Violated, "key 1")
}

func TestMarksAreBoundedAndAStuckNodeIsRemembered(t *testing.T) {
	c := New(1)
	for i := range uint64(10 * checkpointsKept) {
		c.Observe("n0", []node.Checkpoint{{Commands: 1000 + i, Digest: i}})
		c.Observe("n1", []node.Checkpoint{{Commands: 64, Digest: 1}})
	}
	if kept := len(c.checkpoints.young) + len(c.checkpoints.old); kept > 2*checkpointsKept {
		t.Errorf("kept %d checkpoints", kept)
	}
	c.Observe("n2", []node.Checkpoint{{Commands: 64, Digest: 2}})
	expect(t, c.Finish(nodes, nil).LogsAgree, result.Violated, "n1 and n2")
}

// BenchmarkCheck has about 12 requests in flight, as 60/s has at 100 ms delay.
func BenchmarkCheck(b *testing.B) {
	for _, w := range []workload{
		{keys: 256}, {keys: 1, reads: 0.5}, {keys: 40_000}, {keys: 256, unknown: 0.2, lateness: 10_000},
	} {
		w.requests, w.gap, w.latency = 200_000, 10, 60
		b.Run(fmt.Sprintf("keys=%d,unknown=%g", w.keys, w.unknown), func(b *testing.B) {
			history, store := w.run(rand.New(rand.NewPCG(1, 6)))
			for b.Loop() {
				if got := New(w.keys).addAll(history).Finish(nodes, everywhere(store)); got != allOK {
					b.Fatal(got)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*w.requests), "ns/request")
		})
	}
}
