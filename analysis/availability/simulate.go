package availability

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/markov"
)

// The correlation of the honest nodes' state decays at least as fast as e^(-ξt).
// These waits, in units of 1/ξ, make the initial state negligible and keep the
// correlation between samples under 0.3%.
const (
	warmUp  = 30
	spacing = 6
)

// Simulate estimates the availability. Each trial draws a number of Byzantine
// nodes, lets the cluster that has that number break down and be repaired for a
// while, and checks whether a quorum is up.
func (c Cluster) Simulate(ctx context.Context, trials int, rng *rand.Rand) (analysis.Estimate, error) {
	if err := c.check(); err != nil {
		return analysis.Estimate{}, err
	}
	if err := markov.CheckTrials(trials, 30*spacing*float64(c.Nodes)); err != nil {
		return analysis.Estimate{}, err
	}
	quorum, available := c.Quorum.Size(c.Nodes), 0
	upByHonest := map[int]int{}
	for range markov.Trials(ctx, trials) {
		honest := c.Nodes - c.count().draw(c.Nodes, rng)
		up, started := upByHonest[honest]
		if !started {
			up = c.advance(honest, honest, warmUp, rng)
		}
		up = c.advance(up, honest, spacing, rng)
		upByHonest[honest] = up
		if up >= quorum {
			available++
		}
	}
	return analysis.Binomial(available, trials), ctx.Err()
}

// advance returns how many honest nodes are up after a time, in units of 1/ξ.
func (c Cluster) advance(up, honest int, duration float64, rng *rand.Rand) int {
	for {
		repair := 0.0
		if up < honest {
			repair = 1 / c.Ratio
		}
		rate := float64(up) + repair
		if duration -= rng.ExpFloat64() / rate; !(duration > 0) || c.Ratio == 0 {
			return up
		}
		if rng.Float64()*rate < float64(up) {
			up--
		} else {
			up++
		}
	}
}

// ChurnEstimates is what a simulation of Churn measured. Where losses are so
// rare that the runs cannot be finished, the estimate's mean is NaN.
type ChurnEstimates struct {
	Availability     analysis.Estimate
	FirstLossSeconds analysis.Estimate
	Reliability      analysis.Estimate
}

// Simulate crashes and restarts each node by its own clock. Reliability is
// measured from time 0 to at.
func (c Churn) Simulate(ctx context.Context, trials int, at time.Duration, rng *rand.Rand) (ChurnEstimates, error) {
	if err := c.check(); err != nil {
		return ChurnEstimates{}, err
	}
	seen, err := c.group().Simulate(ctx, trials, at, rng)
	return ChurnEstimates{seen.Availability, seen.TimeToLoss, seen.Reliability}, err
}
