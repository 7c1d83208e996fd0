package latency

import (
	"math"
	"time"
)

const (
	// negligible is the chance below which a tail is left out of a mean.
	negligible = 1e-12
	// forever is the longest time that the package tells apart: 146 years.
	forever time.Duration = 1 << 62
)

// survival gives the chance that a random time is longer than t. It never rises.
type survival func(t float64) float64

// after evaluates s half a nanosecond late, so that rounding cannot put a
// whole number of nanoseconds on the wrong side of a jump.
func (s survival) after(t time.Duration) float64 { return s(t.Seconds() + 0.5e-9) }

// reaches returns the first time at which s is at most level, or forever.
func (s survival) reaches(level float64) time.Duration {
	low, high := time.Duration(-1), time.Duration(0)
	for s.after(high) > level {
		if high == forever {
			return forever
		}
		low, high = high, min(max(2*high, 1<<24), forever)
	}
	for high-low > 1 {
		if middle := low + (high-low)/2; s.after(middle) > level {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// Distribution describes the time from a request's arrival at the leader
// to its commit. The zero value is that of a commit that takes no time. It is
// safe for concurrent use.
type Distribution struct {
	late survival
	mean time.Duration
}

func newDistribution(late survival) Distribution {
	return Distribution{late: late, mean: duration(trace(late).mean())}
}

// Mean returns the mean latency.
func (d Distribution) Mean() time.Duration { return d.mean }

// Survival returns the share of requests that take longer than t.
func (d Distribution) Survival(t time.Duration) float64 {
	switch {
	case t < 0:
		return 1
	case d.late == nil:
		return 0
	}
	return d.late.after(t)
}

// Quantile returns the least time within which a share p of the requests
// commit: 0.99 gives the 99th percentile. Shares nearer to 0 or 1 than 1e-12,
// and those beyond, give the two ends of the distribution at that level.
func (d Distribution) Quantile(p float64) time.Duration {
	if d.late == nil {
		return 0
	}
	return d.late.reaches(min(max(1-p, negligible), 1-negligible))
}

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(min(seconds*1e9, float64(forever))))
}
