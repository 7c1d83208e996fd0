package radio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mathext"
)

// Nakagami fading is a gamma distribution, fitted to measurements.
const Nakagami FadingModel = 2

// maxM bounds the work for one fade. Past it a link hardly fades.
const minM, maxM = 0.5, 50.0

func init() {
	register(Nakagami, modelSpec{
		name: "nakagami",
		parameters: []FadingParameter{{
			Model: Nakagami, Name: "m", Example: "2", Min: minM, Max: maxM,
			Field: func(f *Fading) *float64 { return &f.M },
		}},
		validate: func(f Fading) error {
			if !finite(f.M) || f.Model == Nakagami && !within(f.M, minM, maxM) {
				return fmt.Errorf("the Nakagami m of %g is out of range; write %g to %g", f.M, minM, maxM)
			}
			return nil
		},
		distribution: nakagamiDistribution,
		draw:         func(f Fading, rng *rand.Rand) float64 { return gamma(f.M, rng) / f.M },
		doppler:      nakagamiDoppler,
		diffuseRatio: func(f Fading) float64 { return f.M },
	})
}

// nakagamiDistribution is the gamma distribution of shape m and mean 1.
func nakagamiDistribution(f Fading, x float64) distribution {
	m := f.M
	logGamma, _ := math.Lgamma(m)
	return distribution{
		below:   mathext.GammaIncReg(m, m*x),
		above:   mathext.GammaIncRegComp(m, m*x),
		density: m * math.Exp((m-1)*math.Log(m*x)-m*x-logGamma),
	}
}

// gamma draws from the gamma distribution of scale 1, by Marsaglia and Tsang's
// "A simple method for generating gamma variables". gonum's sampler would
// allocate a generator for each frame.
func gamma(shape float64, rng *rand.Rand) float64 {
	if shape < 1 {
		return gamma(shape+1, rng) * math.Exp(-rng.ExpFloat64()/shape)
	}
	d := shape - 1.0/3
	for {
		z := rng.NormFloat64()
		root := 1 + z/math.Sqrt(9*d)
		if v := root * root * root; v > 0 && -rng.ExpFloat64() < z*z/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}

// nakagamiDoppler averages the powers of m independent scattered amplitudes.
func nakagamiDoppler(p *Process, f Fading, at time.Duration) float64 {
	sum := 0.0
	for branch := 0; float64(branch) < f.M; branch++ {
		z := p.clarke(f.Doppler, at, uint64(branch))
		switch left := f.M - float64(branch); {
		case left >= 1:
			sum += squared(z)
		case left >= 0.5:
			sum += real(z)*real(z) + partialPower(left-0.5, imag(z))
		default:
			sum += partialPower(left, real(z))
		}
	}
	return sum / f.M
}

// partialPower maps one real component of a scattered amplitude, whose square
// is gamma of shape 1/2, to the same quantile of a smaller shape. It supplies
// what is left of m when 2m is not a whole number of components.
func partialPower(shape, component float64) float64 {
	if shape < 1e-6 { // nothing, or rounding in m
		return 0
	}
	return mathext.GammaIncRegInv(shape, math.Erf(math.Abs(component)))
}
