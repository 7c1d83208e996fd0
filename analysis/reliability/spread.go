package reliability

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/transport/radio"
)

// Shape is the distribution by which a failure probability varies about its mean.
type Shape string

// The shapes of section III-D. For a mean m above ½ each is mirrored, so that
// it is the reliability 1 - m that varies in this way.
const (
	Uniform     Shape = "uniform"     // flat from m(1 - Width) to m(1 + Width)
	Gaussian    Shape = "gaussian"    // deviation m·Width, cut off at 0 and 2m
	Exponential Shape = "exponential" // cut off at 1; Width plays no part
)

// Spread lets each node failure and link loss of a cluster vary on its own,
// with the cluster's value as its mean.
type Spread struct {
	Shape Shape
	Width float64 // as a share of the mean: above 0 and at most 1
}

func (s Spread) check() error {
	switch s.Shape {
	case Exponential:
		return nil
	case Uniform, Gaussian:
		if s.Width > 0 && s.Width <= 1 {
			return nil
		}
		return analysis.BadParameter("spread width", "%v is out of range; give a share of the mean above 0 and at most 1", s.Width)
	}
	return analysis.BadParameter("spread", "unknown shape %q; use %s, %s or %s", s.Shape, Uniform, Gaussian, Exponential)
}

// variate draws one probability.
type variate func(*rand.Rand) radio.Probability

func (s Spread) about(mean radio.Probability) variate {
	if mean > 0.5 {
		mirrored := s.about(1 - mean)
		return func(rng *rand.Rand) radio.Probability { return 1 - mirrored(rng) }
	}
	quantile := s.quantile(float64(mean))
	return func(rng *rand.Rand) radio.Probability {
		return radio.Probability(min(max(quantile(rng.Float64()), 0), 1)) // rounding can pass either end
	}
}

func (s Spread) quantile(mean float64) func(u float64) float64 {
	switch {
	case mean == 0:
		return func(float64) float64 { return 0 }
	case s.Shape == Uniform:
		return func(u float64) float64 { return mean * (1 + s.Width*(2*u-1)) }
	case s.Shape == Gaussian:
		cut := distuv.UnitNormal.CDF(-1 / s.Width)
		return func(u float64) float64 { return mean * (1 + s.Width*distuv.UnitNormal.Quantile(cut+u*(1-2*cut))) }
	}
	scale := exponentialScale(mean)
	return func(u float64) float64 { return -scale * math.Log1p(u*math.Expm1(-1/scale)) }
}

// exponentialScale returns the scale at which an exponential distribution cut off at 1
// has the given mean, in (0, ½]. The search is over scale/(1 + scale), and stops
// where the distribution is flat to a millionth, before the mean's formula cancels out.
func exponentialScale(mean float64) float64 {
	x := largest(func(x float64) bool {
		scale := x / (1 - x)
		return scale < 1e6 && scale-1/math.Expm1(1/scale) <= mean
	})
	return x / (1 - x)
}
