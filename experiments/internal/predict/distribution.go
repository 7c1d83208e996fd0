package predict

import (
	"time"

	"github.com/raftwave/raftwave/analysis/latency"
)

// Distribution is the distribution of latency over the nodes that led.
type Distribution []part

type part struct {
	latency.Distribution
	weight float64
}

// Mean returns the mean latency.
func (l Distribution) Mean() time.Duration {
	var mean time.Duration
	for _, p := range l {
		mean += scale(p.Mean(), p.weight)
	}
	return mean
}

// Survival returns the share of requests that take longer than t.
func (l Distribution) Survival(t time.Duration) float64 {
	var share float64
	for _, p := range l {
		share += p.weight * p.Survival(t)
	}
	return share
}

// Quantile returns the time within which this share of requests commit. It
// lies between the parts' own, where bisection finds it.
func (l Distribution) Quantile(share float64) time.Duration {
	var low, high time.Duration
	for i, p := range l {
		q := p.Quantile(share)
		if i == 0 {
			low = q
		}
		low, high = min(low, q), max(high, q)
	}
	for low < high {
		if middle := low + (high-low)/2; l.Survival(middle) > 1-share {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return high
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d)*by + 0.5) }
