package radio

import (
	"math"
	"math/rand/v2"
	"time"
)

// Clarke's model is a sum of waves from all directions, each with its Doppler
// shift. With fixed amplitudes the sum is only nearly Gaussian, which biases the
// outage. Here the amplitudes are Gaussian, so the sum is too. Each set of waves
// is blended into a fresh one, so that one link samples the whole distribution.
const (
	waves        = 16
	cyclesPerSet = 32 // the blending adds about 0.01% to the rate of fades
)

// clarke returns a scattered amplitude of mean power 1 whose correlation over a
// lag τ is J0(2π·doppler·τ). Branches are independent.
func (p *Process) clarke(doppler Hertz, at time.Duration, branch uint64) complex128 {
	set, part := p.period(at, time.Duration(cyclesPerSet/float64(doppler)*float64(time.Second)))
	rising, falling := math.Sincos(part * math.Pi / 2)
	old := sumWaves(p.periodRand(set, branch), part*cyclesPerSet)
	fresh := sumWaves(p.periodRand(set+1, branch), (part-1)*cyclesPerSet)
	return complex(falling, 0)*old + complex(rising, 0)*fresh
}

// sumWaves draws a set of waves and adds them up at a time given in cycles of
// the largest Doppler shift.
func sumWaves(rng *rand.Rand, cycles float64) complex128 {
	var sum complex128
	sin, cos := math.Sincos(rng.Float64() * math.Pi / waves)
	direction := complex(cos, sin)
	for range waves {
		sin, cos = math.Sincos(2 * math.Pi * cycles * real(direction))
		sum += scatter(rng) * complex(cos, sin)
		direction *= nextDirection
	}
	return sum * complex(1/math.Sqrt(waves), 0)
}

var nextDirection = complex(math.Cos(math.Pi/waves), math.Sin(math.Pi/waves))

// onsetHazard estimates -ln Pr(a frame clears depth x | the one a gap earlier
// did), and its derivative by ln x, which is a central difference.
func (f *Fading) onsetHazard(x float64, gap time.Duration) (hazard, slope float64) {
	const step = 1e-5
	diffuse := f.Model.spec().diffuseRatio(*f)
	at := func(x float64) float64 {
		l := f.at(x)
		if l.below == 0 || l.above == 0 {
			return 0
		}
		// Close frames differ only if a fade begins between them, which happens
		// at Rice's level-crossing rate. Distant frames are independent.
		near := float64(f.Doppler) * gap.Seconds() * math.Sqrt(2*math.Pi*x/diffuse) * l.density / l.above
		far := -l.logAbove()
		return far * math.Tanh(near/far)
	}
	return at(x), (at(x*math.Exp(step)) - at(x*math.Exp(-step))) / (2 * step)
}
