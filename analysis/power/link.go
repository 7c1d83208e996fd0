package power

import (
	"math"

	"github.com/raftwave/raftwave/transport/radio"
)

// link is one direction of a link, with the powers that the limits allow.
type link struct {
	channel radio.Channel // its Radio is a copy, whose Power each call overwrites
	bytes   int
	variable
}

func newLink(c radio.Channel, bytes int, limits Limits, maxLoss radio.Probability) link {
	l := link{channel: c, bytes: bytes}
	if c.Radio == nil {
		return l
	}
	b := *c.Radio
	l.channel.Radio = &b
	l.need = max((b.Threshold-b.Gain).Ratio()*float64(b.Noise), float64(c.MAC.Sensitivity)/b.Gain.Ratio())
	l.low, l.high = max(float64(limits.Min), float64(leastPower)), float64(limits.Max)
	if limits.AlwaysOn {
		l.rest = l.low
	}
	if maxLoss > 0 {
		l.low = l.powerFor(maxLoss, limits)
		l.rest = l.low
	}
	if !b.Fading.Model.Fades() { // the loss is a step function, so only the power at the step is useful
		least := l.loss(l.high)
		if c.MAC.Standard.BitErrorRate(1) > 0 {
			least = max(least*(1+curveFoot), curveFoot)
			if maxLoss > 0 {
				least = min(least, maxLoss)
			}
		}
		l.low = l.powerFor(least, limits)
		l.high = l.low
	}
	return l
}

func (l link) at(power float64) radio.Channel {
	if l.channel.Radio != nil {
		l.channel.Radio.Power = radio.Watts(power)
	}
	return l.channel
}

func (l link) loss(power float64) radio.Probability { return l.at(power).LossRate(l.bytes) }

// logDelivery returns ln(1 - loss) and its derivative by ln(power).
func (l link) logDelivery(power float64) (value, slope float64) {
	return l.at(power).LogDelivery(l.bytes)
}

// fragmented reports whether a MAC cuts the message up, so that it needs ACKs to arrive at all.
func (l link) fragmented() bool {
	return l.channel.MAC.Standard != radio.NoMAC && l.bytes > l.channel.FrameSize
}

// logTransfer returns ln(1 - loss) under a MAC, whose ACKs cross back.
func (l link) logTransfer(power float64, back link, ackPower float64) float64 {
	return math.Log1p(-float64(l.at(power).Transfer(back.at(ackPower), l.bytes).Loss))
}

// powerFor returns the lowest setting that loses at most this much, or else the highest.
func (l link) powerFor(loss radio.Probability, limits Limits) float64 {
	if l.channel.Radio == nil {
		return 0
	}
	for _, level := range limits.Levels {
		if l.loss(float64(level)) <= loss || level == limits.Max {
			return float64(level)
		}
	}
	power := firstTrue(float64(max(limits.Min, leastPower)), float64(limits.Max), func(power float64) bool {
		return l.loss(power) <= loss
	})
	if !l.channel.Radio.Fading.Model.Fades() && power > float64(limits.Min) {
		return min(power*(1+stepMargin), float64(limits.Max))
	}
	return power
}

// curveFoot is the loss at which an error curve counts as passed. Without fading
// the curve is a step about 3 dB wide, whose loss never quite reaches 0.
const curveFoot = 1e-9

// stepMargin keeps a link without fading clear of its threshold, where rounding
// would decide between losing nothing and losing everything.
const stepMargin = 1e-9

// firstTrue returns the least float64 from low to high, both positive, at which
// a monotonic condition holds, or else high. Positive floats sort as their bits do.
func firstTrue(low, high float64, holds func(float64) bool) float64 {
	a, b := math.Float64bits(low), math.Float64bits(high)
	for a < b {
		if mid := a + (b-a)/2; holds(math.Float64frombits(mid)) {
			b = mid
		} else {
			a = mid + 1
		}
	}
	return math.Float64frombits(b)
}
