package check

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
)

// workload describes random histories. Its times are a few nanoseconds, so
// that many are equal.
type workload struct {
	requests, keys         int
	gap, latency, lateness int // the most of each; lateness is for unknown writes
	reads, unknown, failed float64
}

// run plays the workload against a correct store, in which each request takes
// effect at one instant, and half of those of unknown outcome never do.
func (w workload) run(rng *rand.Rand) ([]result.Request, map[int]Held) {
	type effect struct {
		at time.Duration
		r  *result.Request
	}
	upTo := func(n int) time.Duration { return time.Duration(rng.IntN(n + 1)) }
	history := make([]result.Request, w.requests)
	var effects []effect
	var now time.Duration
	for i := range history {
		now += upTo(w.gap)
		at, r := now+upTo(w.latency), &history[i]
		*r = result.Request{
			ID: result.ID(i + 1), Key: rng.IntN(w.keys), Write: rng.Float64() >= w.reads,
			Outcome: result.Committed, Arrived: now, Returned: at + upTo(w.latency),
		}
		switch p := rng.Float64(); {
		case p < w.failed:
			r.Outcome = result.Failed
		case p < w.failed+w.unknown:
			if r.Outcome = result.Unknown; rng.IntN(2) == 0 {
				effects = append(effects, effect{at + upTo(w.lateness), r})
			}
		default:
			effects = append(effects, effect{at, r})
		}
	}
	rng.Shuffle(len(effects), func(i, j int) { effects[i], effects[j] = effects[j], effects[i] })
	slices.SortFunc(effects, func(a, b effect) int { return cmp.Compare(a.at, b.at) })
	store := map[int]Held{}
	for i, e := range effects {
		if e.r.Outcome == result.Committed {
			e.r.Saw, e.r.Index = store[e.r.Key].Value, uint64(i+1)
		}
		if e.r.Write {
			store[e.r.Key] = Held{e.r.ID, store[e.r.Key].Writes + 1}
		}
	}
	return history, store
}

var nodes = []string{"n0", "n1", "n2"}

// everywhere gives every node the same store.
func everywhere(store map[int]Held) []Final {
	var finals []Final
	for _, name := range nodes {
		finals = append(finals, Final{Node: name, Checkpoint: node.Checkpoint{Commands: 100, Digest: 7}, Keys: store})
	}
	return finals
}

func (c *Checker) addAll(history []result.Request) *Checker {
	for _, r := range history {
		c.Add(r)
	}
	return c
}

// script numbers requests to key 0 in the order given, which is the log's too.
func script(requests ...result.Request) []result.Request {
	for i := range requests {
		requests[i].ID, requests[i].Index = result.ID(i+1), uint64(i+1)
	}
	return requests
}

func putSaw(saw result.ID, from, to time.Duration) result.Request {
	return result.Request{Write: true, Outcome: result.Committed, Saw: saw, Arrived: from, Returned: to}
}

func getSaw(saw result.ID, from, to time.Duration) result.Request {
	return result.Request{Outcome: result.Committed, Saw: saw, Arrived: from, Returned: to}
}

func putEnded(outcome result.Outcome, from, to time.Duration) result.Request {
	return result.Request{Write: true, Outcome: outcome, Arrived: from, Returned: to}
}

var allOK = Findings{Finding{Status: result.OK}, Finding{Status: result.OK}, Finding{Status: result.OK}}
