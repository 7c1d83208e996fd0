package availability

import (
	"math"
	"math/rand/v2"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// A Count is the distribution of how many nodes are Byzantine: [Fixed],
// [Uniform], [Poisson] or [Binomial]. The number is drawn once and then stays.
type Count interface {
	check(nodes int) error
	// pmf has one element for each number from 0 to nodes.
	pmf(nodes int) prob.PMF
	// draw is for the simulation, which must be independent of pmf.
	draw(nodes int, rng *rand.Rand) int
}

// Fixed is a known number of Byzantine nodes: the paper's degenerate distribution.
type Fixed int

func (f Fixed) check(nodes int) error {
	if f < 0 || int(f) > nodes {
		return analysis.BadParameter("byzantine", "%d of %d nodes is impossible; give 0 to %d", f, nodes, nodes)
	}
	return nil
}

func (f Fixed) pmf(nodes int) prob.PMF { return Uniform{int(f), int(f)}.pmf(nodes) }

func (f Fixed) draw(int, *rand.Rand) int { return int(f) }

// Uniform makes every number from Min to Max, both included, equally likely.
type Uniform struct{ Min, Max int }

func (u Uniform) check(nodes int) error {
	if u.Min < 0 || u.Min > u.Max || u.Max > nodes {
		return analysis.BadParameter("byzantine", "%d to %d of %d nodes is impossible; give a rising range within 0 to %d",
			u.Min, u.Max, nodes, nodes)
	}
	return nil
}

func (u Uniform) pmf(nodes int) prob.PMF {
	pmf := make(prob.PMF, nodes+1)
	for f := u.Min; f <= u.Max; f++ {
		pmf[f] = 1 / float64(u.Max-u.Min+1)
	}
	return pmf
}

func (u Uniform) draw(_ int, rng *rand.Rand) int { return u.Min + rng.IntN(u.Max-u.Min+1) }

// Poisson is a Poisson distribution cut off at the number of nodes.
type Poisson struct {
	Mean float64 // before the cut; at most the number of nodes
}

func (p Poisson) check(nodes int) error {
	if !(p.Mean >= 0 && p.Mean <= float64(nodes)) {
		return analysis.BadParameter("byzantine", "a mean of %g of %d nodes is impossible; give 0 to %d", p.Mean, nodes, nodes)
	}
	return nil
}

func (p Poisson) pmf(nodes int) prob.PMF {
	pmf := logPoissonWeights(math.Log(p.Mean), nodes)
	total := math.Inf(-1)
	for _, w := range pmf {
		total = prob.LogAdd(total, w)
	}
	for f, w := range pmf {
		pmf[f] = math.Exp(w - total)
	}
	return pmf
}

// draw counts the arrivals of a unit-rate process, and redraws a count above nodes.
func (p Poisson) draw(nodes int, rng *rand.Rand) int {
	for {
		f := 0
		for t := rng.ExpFloat64(); t < p.Mean; t += rng.ExpFloat64() {
			f++
		}
		if f <= nodes {
			return f
		}
	}
}

// Binomial makes each node Byzantine independently.
type Binomial struct {
	Each radio.Probability
}

func (b Binomial) check(int) error {
	if !(b.Each >= 0 && b.Each <= 1) {
		return analysis.BadParameter("byzantine", "%g is no probability; give 0 to 1", b.Each)
	}
	return nil
}

func (b Binomial) pmf(nodes int) prob.PMF { return prob.Binomial(nodes, float64(b.Each)) }

func (b Binomial) draw(nodes int, rng *rand.Rand) int {
	f := 0
	for range nodes {
		if rng.Float64() < float64(b.Each) {
			f++
		}
	}
	return f
}

// logPoissonWeights returns log(mean^k / k!) for k from 0 to last. The weights
// themselves overflow from a mean of about 700.
func logPoissonWeights(logMean float64, last int) []float64 {
	w := make([]float64, last+1)
	for k := 1; k <= last; k++ {
		w[k] = w[k-1] + logMean - math.Log(float64(k))
	}
	return w
}
