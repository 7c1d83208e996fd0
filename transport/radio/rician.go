package radio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// Rician fading has a direct path beside the scattered ones.
const Rician FadingModel = 1

// maxK bounds the work for one outage. Past it a link hardly fades.
const maxK = 30.0

func init() {
	register(Rician, modelSpec{
		name: "rician",
		parameters: []FadingParameter{{
			Model: Rician, Name: "k", Example: "6dB", Decibels: true, Min: -100, Max: maxK,
			Field: func(f *Fading) *float64 { return (*float64)(&f.K) },
		}},
		validate: func(f Fading) error {
			if !finite(f.K) || f.K > maxK {
				return fmt.Errorf("the Rician K of %gdB is out of range; write at most %gdB, or choose no fading", f.K, maxK)
			}
			return nil
		},
		distribution: ricianDistribution,
		draw:         func(f Fading, rng *rand.Rand) float64 { return ricianFade(f.K.Ratio(), scatter(rng)) },
		doppler: func(p *Process, f Fading, at time.Duration) float64 {
			return ricianFade(f.K.Ratio(), p.clarke(f.Doppler, at, 0))
		},
		diffuseRatio: func(f Fading) float64 { return f.K.Ratio() + 1 },
	})
}

// ricianFade adds a direct path of k times the scattered power to a scattered
// amplitude, and returns their power over its mean.
func ricianFade(k float64, scattered complex128) float64 {
	return squared(complex(math.Sqrt(k), 0)+scattered) / (k + 1)
}

// ricianDistribution evaluates Marcum's Q function by way of two Poisson counts, I of
// mean (k+1)x and J of mean k: the fade is below x with the chance that I > J.
// Each tail is then a sum of positive terms, however small it is.
func ricianDistribution(f Fading, x float64) distribution {
	k := f.K.Ratio()
	y := (k + 1) * x
	if gap := math.Sqrt(y) - math.Sqrt(k); gap > 28 { // exp(-gap²) underflows
		return distribution{below: 1}
	}
	var (
		l          distribution
		logY, logK = math.Log(y), math.Log(k)
		logI, logJ = -y, -k // ln Pr(I = n) and ln Pr(J = n)
		sumI, sumJ float64
	)
	peak := max(y, k)
	for n, last := 1.0, peak+9*math.Sqrt(peak)+16; n <= last; n++ {
		i, j := math.Exp(logI), math.Exp(logJ)
		l.below += i * sumJ
		sumI, sumJ = sumI+i, sumJ+j
		l.above += j * sumI
		l.density += i * j * (k + 1)
		logN := math.Log(n)
		logI, logJ = logI+logY-logN, logJ+logK-logN
	}
	if l.below < l.above {
		l.above = 1 - l.below
	} else {
		l.below = 1 - l.above
	}
	return l
}
