package radio

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// These limits keep the periods of the Doppler process within a time.Duration.
const minDoppler, maxDoppler Hertz = 1e-6, 1e6

// maxDepth is a fade that no model exceeds with a chance that a float64 can hold.
const maxDepth = 1e6

// Fading says how deep fades are and how long they last. With neither Coherence
// nor Doppler each frame draws an independent fade.
type Fading struct {
	Model FadingModel `json:"model,omitzero"`
	// K is the direct path's power over the scattered power, at most 30 dB.
	// Only Rician reads it.
	K DB `json:"k_db,omitzero"`
	// M is the shape, from 0.5 to 50; 1 is Rayleigh. Only Nakagami reads it.
	M float64 `json:"m,omitzero"`
	// Coherence holds each fade for this long, then draws an independent one.
	Coherence time.Duration `json:"coherence_ns,omitzero"`
	// Doppler makes the fade vary smoothly, with this largest Doppler shift.
	Doppler Hertz `json:"doppler_hz,omitzero"`
}

// Validate reports the first field that is out of range.
func (f Fading) Validate() error {
	if !f.Model.known() {
		return unknownModel(f.Model.String())
	}
	for i := range models {
		if validate := models[i].validate; validate != nil {
			if err := validate(f); err != nil {
				return err
			}
		}
	}
	switch {
	case f.Coherence < 0:
		return fmt.Errorf("the coherence time %v is negative; write how long a fade lasts", f.Coherence)
	case f.Doppler != 0 && !within(f.Doppler, minDoppler, maxDoppler):
		return fmt.Errorf("the Doppler shift %gHz is out of range; write %gHz to %gHz", f.Doppler, minDoppler, maxDoppler)
	case f.Coherence > 0 && f.Doppler > 0:
		return errors.New("a coherence time and a Doppler shift both say how long fades last; keep one")
	case f.Doppler > 0 && f.Model.Fades() && f.Model.spec().doppler == nil:
		return fmt.Errorf("%v fading has no Doppler process; give a coherence time", f.Model)
	}
	return nil
}

// correlated reports whether frames close in time have related fades.
func (f *Fading) correlated() bool { return (f.Coherence > 0 || f.Doppler > 0) && f.Model.Fades() }

// distribution holds a fade's CDF, complementary CDF and density at one depth.
// Both tails are kept, since either may be too small to recover from the other.
type distribution struct{ below, above, density float64 }

// logAbove returns ln(above) to full precision.
func (d distribution) logAbove() float64 { return logComplement(d.below, d.above) }

// at returns the distribution at depth x, which may be 0 or +Inf.
func (f *Fading) at(x float64) distribution {
	switch {
	case x == 0:
		return distribution{above: 1}
	case x > maxDepth:
		return distribution{below: 1}
	}
	return f.Model.spec().distribution(*f, x)
}

// scatter returns a circular Gaussian amplitude of mean power 1.
func scatter(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64()/math.Sqrt2, rng.NormFloat64()/math.Sqrt2)
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
