package happypath

import (
	"context"
	"math/rand/v2"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/transport/radio"
)

// Simulate runs requests one message at a time, and returns the share of them
// that ended each way. It uses none of the formulas of [Model.Predict]. Requests
// are independent, so every probability in the result is a binomial proportion.
func (m Model) Simulate(ctx context.Context, requests int, rng *rand.Rand) (Result, error) {
	if err := m.Validate(); err != nil {
		return Result{}, err
	}
	if requests < 1 {
		return Result{}, analysis.BadParameter("requests", "%d is too few; use at least 1", requests)
	}
	net := &network{Model: m, rng: rng}
	var seen tally
	for range requests {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		net.phase = 0
		seen.add(protocols[m.Protocol].simulate(net), net)
	}
	return seen.result(m.Protocol, net.log, requests), nil
}

// outcome is how one request ended. Either finished is set, or the paths are.
type outcome struct {
	finished   nodes
	fast, slow bool
}

type tally struct{ successes, fast, slow, live, picked int }

func (t *tally) add(end outcome, net *network) {
	finished := len(end.finished)
	t.successes += one(end.fast || end.slow || finished > 2*net.Faults())
	t.fast += one(end.fast)
	t.slow += one(end.slow)
	t.live += one(finished > net.Faults())
	t.picked += one(end.finished.has(net.rng.IntN(net.Nodes)))
}

func one(happened bool) int {
	if happened {
		return 1
	}
	return 0
}

func (t *tally) result(protocol Protocol, log []phaseLog, requests int) Result {
	share := func(count int) radio.Probability { return radio.Probability(count) / radio.Probability(requests) }
	shares := func(counts []int) Distribution {
		d := make(Distribution, len(counts))
		for k, count := range counts {
			d[k] = share(count)
		}
		return d
	}
	r := Result{Success: share(t.successes), Failure: share(requests - t.successes)}
	if protocol == Zyzzyva || protocol == SBFT {
		r.Paths = &Paths{Fast: share(t.fast), Slow: share(t.slow)}
	} else {
		r.Replicas = &Replicas{Live: share(t.live), Each: share(t.picked)}
	}
	for _, p := range log {
		r.Phases = append(r.Phases, Phase{Name: p.name, Reached: shares(p.reached), Survived: shares(p.survived)})
	}
	return r
}
