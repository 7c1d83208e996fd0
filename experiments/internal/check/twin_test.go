package check

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// twin gives porcupine a whole history and the textbook model.
func twin(history []result.Request) bool {
	model := porcupine.Model{
		Init: func() any { return result.Nothing },
		Step: func(state, input, _ any) (bool, any) {
			r := input.(result.Request)
			ok := r.Outcome == result.Unknown || r.Saw == state
			if r.Write {
				return ok, r.ID
			}
			return ok, state
		},
	}
	byKey := map[int][]porcupine.Operation{}
	for _, r := range history {
		o := porcupine.Operation{Input: r, Call: int64(r.Arrived), Return: int64(r.Returned)}
		if r.Outcome == result.Unknown {
			o.Return = math.MaxInt64
		}
		if r.Outcome == result.Committed || r.Outcome == result.Unknown && r.Write {
			byKey[r.Key] = append(byKey[r.Key], o)
		}
	}
	for _, ops := range byKey {
		if !porcupine.CheckOperations(model, ops) {
			return false
		}
	}
	return true
}

// smallWorkload keeps to what the twin, which is exponential, can do.
func smallWorkload(rng *rand.Rand) workload {
	requests := 4 + rng.IntN(28)
	return workload{
		requests: requests, keys: 1 + rng.IntN(2),
		gap: 2 + rng.IntN(3), latency: rng.IntN(8), lateness: rng.IntN(40),
		reads: 0.6 * rng.Float64(), unknown: min(0.6, 6*rng.Float64()/float64(requests)), failed: 0.05,
	}
}

// mutate makes one change, which may or may not leave the history legal.
func mutate(rng *rand.Rand, history []result.Request) {
	r := &history[rng.IntN(len(history))]
	switch rng.IntN(6) {
	case 0:
		r.Saw = result.ID(rng.IntN(len(history) + 2))
	case 1:
		r.Saw = result.ID(max(0, int(r.ID)+rng.IntN(9)-5))
	case 2:
		r.Returned = r.Arrived
	case 3:
		r.Outcome = []result.Outcome{result.Committed, result.Failed, result.Unknown}[rng.IntN(3)]
	case 4:
		r.Write = !r.Write
	case 5:
		other := &history[min(int(r.ID)+rng.IntN(3), len(history)-1)]
		r.Saw, other.Saw = other.Saw, r.Saw
	}
}

// tinyWindows makes a checker that cuts its windows as often as it can.
func tinyWindows(rng *rand.Rand) *Checker {
	c := New(2)
	c.window = 1 + rng.IntN(5)
	return c
}

const twinRuns = 6000

func TestAgreesWithWholeHistorySearch(t *testing.T) {
	answers := map[result.Status]int{}
	for seed := range uint64(twinRuns) {
		rng := rand.New(rand.NewPCG(seed, 1))
		history, store := smallWorkload(rng).run(rng)
		if got := tinyWindows(rng).addAll(history).Finish(nodes, everywhere(store)); got != allOK {
			t.Fatalf("seed %d: a correct store gave %+v", seed, got)
		}
		for range 1 + rng.IntN(2) {
			mutate(rng, history)
		}
		want := result.Violated
		if twin(history) {
			want = result.OK
		}
		answers[want]++
		if got := tinyWindows(rng).addAll(history).Finish(nodes, nil).Linearizable; got.Status != want {
			t.Fatalf("seed %d: got %+v, want %s for %+v", seed, got, want, history)
		}
	}
	if min(answers[result.OK], answers[result.Violated]) < twinRuns/4 {
		t.Errorf("the mutations are too one-sided to compare much: %v", answers)
	}
}

func TestFinalValueAgreesWithAFinalRead(t *testing.T) {
	answers := map[bool]int{}
	for seed := range uint64(twinRuns) {
		rng := rand.New(rand.NewPCG(seed, 2))
		history, store := smallWorkload(rng).run(rng)
		value := result.ID(max(0, len(history)-rng.IntN(8)))
		store[0] = Held{value, store[0].Writes}
		got := tinyWindows(rng).addAll(history).Finish(nodes, everywhere(store)).AcknowledgedWritesKept
		refused := strings.Contains(got.Detail, "its history ends in")
		possible := twin(append(history, getSaw(value, time.Hour, time.Hour)))
		answers[possible]++
		if refused == possible {
			t.Fatalf("seed %d: got %+v for final value %d of %+v", seed, got, value, history)
		}
	}
	if min(answers[true], answers[false]) < twinRuns/10 {
		t.Errorf("the final values are too one-sided to compare much: %v", answers)
	}
}

// With this many unknown writes the twin would never end, so one window that
// is never cut stands in for it.
func TestCuttingWindowsChangesNoAnswer(t *testing.T) {
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 8))
		history, store := workload{
			requests: 150, keys: 1, gap: 1 + rng.IntN(5), latency: rng.IntN(20), lateness: rng.IntN(200),
			reads: 0.8 * rng.Float64(), unknown: 0.9 * rng.Float64(),
		}.run(rng)
		if got := tinyWindows(rng).addAll(history).Finish(nodes, everywhere(store)); got != allOK {
			t.Fatalf("seed %d: a correct store gave %+v", seed, got)
		}
		mutate(rng, history)
		uncut := New(1)
		uncut.window = len(history) + 1
		want := uncut.addAll(history).Finish(nodes, nil).Linearizable
		if got := tinyWindows(rng).addAll(history).Finish(nodes, nil).Linearizable; got.Status != want.Status || got.Status == result.Undecided {
			t.Fatalf("seed %d: got %+v, and %+v uncut", seed, got, want)
		}
	}
}
