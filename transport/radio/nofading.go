package radio

import "math/rand/v2"

// NoFading keeps the received power at its mean.
const NoFading FadingModel = 3

func init() {
	register(NoFading, modelSpec{
		name: "none", constant: true,
		distribution: func(_ Fading, x float64) distribution {
			if x <= 1 {
				return distribution{above: 1}
			}
			return distribution{below: 1}
		},
		draw: func(Fading, *rand.Rand) float64 { return 1 },
	})
}
