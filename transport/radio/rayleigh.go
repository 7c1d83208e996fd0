package radio

import (
	"math"
	"math/rand/v2"
	"time"
)

// Rayleigh fading has scattered paths only.
const Rayleigh FadingModel = 0

func init() {
	register(Rayleigh, modelSpec{
		name: "rayleigh",
		distribution: func(_ Fading, x float64) distribution {
			above := math.Exp(-x)
			return distribution{below: -math.Expm1(-x), above: above, density: above}
		},
		draw:         func(_ Fading, rng *rand.Rand) float64 { return rng.ExpFloat64() },
		doppler:      func(p *Process, f Fading, at time.Duration) float64 { return squared(p.clarke(f.Doppler, at, 0)) },
		diffuseRatio: func(Fading) float64 { return 1 },
	})
}
