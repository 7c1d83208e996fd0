package latency

import (
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raftwave/raftwave/analysis"
)

const (
	// maxUnmodelled is the largest share of requests that may meet an effect which a
	// model leaves out. Any more would change the 99th percentile.
	maxUnmodelled = 0.01
	// maxAttempts is the number of retry times after which package transport
	// gives up a pipeline.
	maxAttempts = 16
)

// checkWindowed is check for the modes that keep a window of appends in flight.
func (c Cluster) checkWindowed() error {
	if c.Window < 1 {
		return analysis.BadParameter("window", "%d is too small; give 1 or more", c.Window)
	}
	return c.check()
}

// unlessBlocked returns the distribution, unless it shows that the sender would not
// be free to send each append at once, as the windowed models assume.
func (c Cluster) unlessBlocked(late survival) (Distribution, error) {
	longest := 0.0
	for _, f := range c.quorum().kinds {
		longest = max(longest, c.retryAfter(f))
	}
	if share := late(maxAttempts * longest); share > maxUnmodelled {
		return Distribution{}, fmt.Errorf("the links are too lossy to keep a pipeline: %.3g%% of the requests would outlast the %d retries after which it is given up",
			100*share, maxAttempts)
	}
	if share := c.blocked(late); share > maxUnmodelled {
		return Distribution{}, fmt.Errorf("the window fills, which the model leaves out: about %.3g%% of the requests would find a window of %d full",
			100*share, c.Window)
	}
	return newDistribution(late), nil
}

// blocked returns the share of appends that find the one a window earlier
// still uncommitted. The time between the two is taken as that of a Poisson
// stream; idle appends are more regular, so this errs towards a refusal.
func (c Cluster) blocked(late survival) float64 {
	const samples = 200
	apart := distuv.Gamma{Alpha: float64(min(c.Window, 1<<20)), Beta: 1 / c.gaps().mean()}
	var share float64
	for i := range samples {
		l := late(apart.Quantile((float64(i) + 0.5) / samples))
		if share += l / samples; l < maxUnmodelled/samples {
			break
		}
	}
	return share
}
