package markov

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/raftwave/raftwave/analysis/internal/prob"
)

// Nodes that start up and never influence each other have a binomial count of
// down at any time, which checks both methods to their smallest entry.
func TestBothMethodsMatchIndependentNodes(t *testing.T) {
	const nodes, fail, mend = 12, 0.001, 3.0
	chain := NewChain(nodes + 1)
	for k := range nodes + 1 {
		chain.Add(k, k+1, float64(nodes-k)*fail)
		chain.Add(k, k-1, float64(k)*mend)
	}
	for _, seconds := range []float64{1e-3, 0.4, 50} {
		start := make([]float64, nodes+1)
		start[0] = 1
		jumps := nodes * mend * seconds
		want := prob.Binomial(nodes, -math.Expm1(-(fail+mend)*seconds)*fail/(fail+mend))
		for name, got := range map[string][]float64{"uniformize": chain.uniformize(start, jumps), "square": chain.square(jumps, 11)} {
			for k := range want {
				if !scalar.EqualWithinRel(got[k], want[k], 1e-9) {
					t.Errorf("%s at %g s, %d down: got %g, want %g", name, seconds, k, got[k], want[k])
				}
			}
		}
	}
}

// When repairs are quick, the time to a loss is all but exponential.
func TestReliabilityOverCenturies(t *testing.T) {
	group := Repair{Nodes: 5, Spare: 2, FailRate: 1e-3, RepairRate: 10}
	const century = 100 * 8766 * time.Hour
	got, err := group.Reliability(century)
	if want := math.Exp(-century.Seconds() / group.MeanTimeToLoss()); err != nil || !scalar.EqualWithinRel(got, want, 1e-8) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestSimulationGivesUpOnRareLosses(t *testing.T) {
	seen, err := Repair{Nodes: 21, Spare: 10, FailRate: 1e-3, RepairRate: 1}.Simulate(t.Context(), 100, time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil || !math.IsNaN(seen.TimeToLoss.Mean) || seen.Availability.Mean != 1 || seen.Reliability.Mean != 1 {
		t.Errorf("got %+v, %v; want no time to loss, and the rest 1", seen, err)
	}
}

func TestSimulationStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Repair{Nodes: 5, Spare: 2, FailRate: 1, RepairRate: 1}.Simulate(ctx, 1_000_000, 0, rand.New(rand.NewPCG(1, 2)))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
