package reliability

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raftwave/raftwave/analysis"
)

// Distribution is a sample of H, the logarithm of the failure rate, over
// clusters whose reliabilities are drawn at random (eq. 12 to 15). Both slices
// are sorted, ready for gonum's stat package.
type Distribution struct {
	Exact     []float64
	FirstTerm []float64 // the same clusters by the first term of the series (eq. 14)
}

// MaxSamples returns the most samples that LogRates draws for this cluster: a
// million, or fewer where that would take more than a few seconds.
func (c Cluster) MaxSamples() int {
	const work = 200_000_000
	return min(1_000_000, work/max(len(c.live)*len(c.live), 1))
}

// LogRates draws that many clusters about this one and returns the exact rate
// of each. The distribution is an integral in 3n dimensions, so it is sampled.
func (c Cluster) LogRates(spread Spread, samples int, rng *rand.Rand) (Distribution, error) {
	if err := spread.check(); err != nil {
		return Distribution{}, err
	}
	if samples < 2 || samples > c.MaxSamples() {
		return Distribution{}, analysis.BadParameter("samples", "cannot draw %d for %d followers; give 2 to %d", samples, c.Followers(), c.MaxSamples())
	}
	if math.IsInf(c.Log10FailureRate(), -1) {
		return Distribution{}, analysis.BadParameter("spread", "this cluster never fails, so its rate has no logarithm; give a link loss or node failure above 0")
	}
	draw := c.sampler(spread)
	d := Distribution{Exact: make([]float64, samples), FirstTerm: make([]float64, samples)}
	for i := range samples {
		drawn := draw(rng)
		d.Exact[i], d.FirstTerm[i] = drawn.Log10FailureRate(), drawn.log10FirstTerm()
	}
	slices.Sort(d.Exact)
	slices.Sort(d.FirstTerm)
	return d, nil
}

// sampler returns a source of clusters, each valid until the next is drawn.
func (c Cluster) sampler(spread Spread) func(*rand.Rand) Cluster {
	type variates struct{ node, down, up variate }
	all := make([]variates, len(c.live))
	for i, f := range c.live {
		all[i] = variates{spread.about(f.NodeFailure), spread.about(f.DownLoss), spread.about(f.UpLoss)}
	}
	drawn := Cluster{live: make([]Follower, len(c.live)), down: c.down}
	return func(rng *rand.Rand) Cluster {
		for i, of := range all {
			drawn.live[i] = Follower{of.node(rng), of.down(rng), of.up(rng)}
		}
		return drawn
	}
}
