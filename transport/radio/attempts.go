package radio

import (
	"math"
	"sync"
)

// chance is that of failing and of passing. Either may be too small to recover
// from the other. slope is the derivative of pass by the logarithm of the power.
type chance struct{ fail, pass, slope float64 }

var certain = chance{pass: 1}

func failing(p float64) chance { return chance{p, 1 - p, 0} }

// and is the chance of passing two independent trials.
func (a chance) and(b chance) chance {
	return chance{a.fail + a.pass*b.fail, a.pass * b.pass, a.slope*b.pass + a.pass*b.slope}
}

// repeated is the chance of passing n independent trials, for n above 0.
func (a chance) repeated(n int) chance {
	all := float64(n) * a.logPass()
	return chance{math.Abs(math.Expm1(all)), math.Exp(all), float64(n) * math.Exp(all) * a.logSlope()}
}

// loss is the chance of failing, from whichever of the two holds more digits. It is
// exactly 1 if nothing passes.
func (a chance) loss() Probability {
	if a.pass < a.fail {
		return Probability(1 - a.pass)
	}
	return Probability(a.fail)
}

func (a chance) logPass() float64 { return logComplement(a.fail, a.pass) }

// logSlope is the derivative of logPass, or 0 if nothing passes.
func (a chance) logSlope() float64 {
	if a.pass == 0 {
		return 0
	}
	return a.slope / a.pass
}

// not swaps passing and failing.
func (a chance) not() chance { return chance{a.pass, a.fail, -a.slope} }

// attempts holds the chances of the attempts at one frame.
type attempts struct {
	lasting      chance // decided once, for all of them
	first, retry chance // decided for each; retry is given that those before it failed
}

func (a attempts) and(b attempts) attempts {
	return attempts{a.lasting.and(b.lasting), a.first.and(b.first), a.retry.and(b.retry)}
}

// within is the chance that the first attempt or one of the retries passes.
func (a attempts) within(retries int) chance {
	none := a.first.not()
	if retries > 0 {
		none = none.and(a.retry.not().repeated(retries))
	}
	return a.lasting.and(none.not())
}

// attempts is exact for independent losses, and errs towards loss for the others.
func (c *Channel) attempts(f Frame) attempts {
	a := attempts{certain, failing(float64(c.Loss)), failing(float64(c.Loss))}
	if chain, ok := c.Burst.chain(c.Loss); ok {
		afterBad := chain.bad + chain.leave*(chain.good-chain.bad)
		afterGood := chain.good + chain.enter*(chain.bad-chain.good)
		a.first, a.retry = failing(max(float64(c.Loss), afterGood)), failing(max(afterBad, afterGood))
	}
	if c.Radio == nil {
		return a
	}
	received := c.reception(f)
	if c.Radio.Fading.correlated() {
		return a.and(attempts{received, certain, certain})
	}
	return a.and(attempts{certain, received, received})
}

// reception is the chance that one attempt survives the noise, over all fades.
func (c *Channel) reception(f Frame) chance {
	b, standard, bits := c.Radio, c.MAC.Standard, 8*float64(f.Bytes)
	snr := b.Gain.Ratio() * float64(b.Power/b.Noise)
	if snr == 0 {
		return failing(1)
	}
	floor := max(b.Threshold.Ratio(), float64(c.MAC.Sensitivity/b.Noise))
	if !b.Fading.Model.Fades() {
		const step = 1e-6
		detected, bit := b.Fading.at(floor/snr), failing(float64(standard.BitErrorRate(snr)))
		bit.slope = (bit.fail - float64(standard.BitErrorRate(snr*(1+step)))) / step
		return failing(detected.below).and(bit.repeated(8 * f.Bytes))
	}
	// A frame's bit errors amount to a random SNR that it needs, whose survival function
	// is the frame error rate. So the loss is a mean of outages, one for each step of the curve.
	var sum chance
	add := func(weight, needed float64) {
		if x := needed / snr; weight > 0 {
			d := b.Fading.at(x)
			sum = chance{sum.fail + weight*d.below, sum.pass + weight*d.above, sum.slope + weight*min(x, maxDepth)*d.density}
		}
	}
	const negligible = 1e-15
	from, left := floor, -math.Expm1(bits*math.Log1p(-float64(standard.BitErrorRate(floor))))
	add(1-left, floor)
	for _, step := range errorCurves()[standard] {
		if left < negligible {
			break
		}
		if step.snr > floor {
			errs := -math.Expm1(bits * step.logBitRight)
			add(left-errs, math.Sqrt(from*step.snr))
			from, left = step.snr, errs
		}
	}
	return sum
}

type curveStep struct{ snr, logBitRight float64 }

// errorCurves samples each standard's bit error rate, from where no frame arrives to
// where all do. The spacing keeps a loss within about 0.1% of the integral.
var errorCurves = sync.OnceValue(func() (curves [len(phys)][]curveStep) {
	for s := range curves {
		for snr := DB(-10); snr <= 10; snr += 0.25 {
			curves[s] = append(curves[s], curveStep{snr.Ratio(), math.Log1p(-float64(Standard(s).BitErrorRate(snr.Ratio())))})
		}
	}
	return curves
})
