package markov

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/raftwave/raftwave/analysis/internal/prob"
)

// Repair is a group of nodes that fail and are repaired independently. The
// number down is a birth-death chain, and the group works while it is at most
// Spare. All nodes are up at time 0.
type Repair struct {
	Nodes, Spare         int     // 0 ≤ Spare < Nodes
	FailRate, RepairRate float64 // rates for one node
}

// Shares returns the long-run shares of time that the group works and does not.
func (r Repair) Shares() (up, down float64) {
	if r.FailRate == 0 {
		return 1, 0
	}
	// Each side counts its own rare event, since 1 - p would lose precision.
	total := r.FailRate + r.RepairRate
	up = prob.BinomialAtLeast(r.Nodes, r.Nodes-r.Spare, r.RepairRate/total)
	down = prob.BinomialAtLeast(r.Nodes, r.Spare+1, r.FailRate/total)
	return up / (up + down), down / (up + down) // normalised, against rounding
}

// MeanTimeToLoss returns the mean time until more than Spare nodes are first
// down together, or +Inf if that never happens or is beyond a float64.
func (r Repair) MeanTimeToLoss() float64 {
	total, step := 0.0, 0.0 // step is the mean time from k down to k+1 down
	for k := 0; k <= r.Spare && !math.IsInf(total, 1); k++ {
		step = (1 + float64(k)*r.RepairRate*step) / (float64(r.Nodes-k) * r.FailRate)
		total += step
	}
	return total
}

// MeanOutage returns the mean time from a loss until the group works again.
func (r Repair) MeanOutage() float64 {
	step := 0.0 // the mean time from k down to k-1 down
	for k := r.Nodes; k > r.Spare; k-- {
		step = (1 + float64(r.Nodes-k)*r.FailRate*step) / (float64(k) * r.RepairRate)
	}
	return step
}

// Reliability returns the probability that the group works throughout [0, t].
func (r Repair) Reliability(t time.Duration) (float64, error) {
	lost := r.Spare + 1
	chain := NewChain(lost + 1)
	for k := range lost {
		chain.Add(k, k+1, float64(r.Nodes-k)*r.FailRate)
		chain.Add(k, k-1, float64(k)*r.RepairRate)
	}
	p, err := chain.At(t)
	if err != nil {
		return 0, err
	}
	return min(floats.Sum(p[:lost]), 1), nil
}
