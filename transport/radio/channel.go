package radio

import (
	"fmt"
	"math"
	"time"
)

// Channel is one direction of a link. The zero value is perfect. Its methods
// other than Validate expect a channel that is valid.
type Channel struct {
	// Loss is the long-run share of frames lost whatever the power.
	Loss  Probability `json:"loss,omitzero"`
	Burst Burst       `json:"burst,omitzero"`
	// Radio, if set, loses frames too, independently of Loss.
	Radio *Budget `json:"radio,omitzero"`
	// BitRate is 0 if sending takes no time.
	BitRate BitRate `json:"bit_rate_bps,omitzero"`
	// FrameSize cuts a longer message into frames, all of which must arrive.
	// With 0 a message is always one frame.
	FrameSize int `json:"frame_size_bytes,omitzero"`
	// MAC, if set, puts the link on a channel that all such links share. BitRate and
	// FrameSize must then be its standard's, and losses apply to each attempt at a frame.
	MAC MAC `json:"mac,omitzero"`
}

// Validate reports the first field that is out of range.
func (c Channel) Validate() error {
	switch {
	case !within(c.Loss, 0, 1):
		return fmt.Errorf("the loss %g is out of range; write 0 to 1, or 0%% to 100%%", c.Loss)
	case c.BitRate != 0 && !within(c.BitRate, 1, math.MaxFloat64):
		return fmt.Errorf("the bit rate %g is out of range; write 1 bit/s or more", c.BitRate)
	case c.FrameSize < 0:
		return fmt.Errorf("the frame size %d is negative; write the bytes that one frame carries", c.FrameSize)
	}
	if c.MAC != (MAC{}) {
		if err := c.validateMAC(); err != nil {
			return err
		}
	}
	if err := c.Burst.validate(c.Loss); err != nil || c.Radio == nil {
		return err
	}
	return c.Radio.Validate()
}

// Independent reports whether messages are lost independently of each other.
func (c Channel) Independent() bool {
	_, bursty := c.Burst.chain(c.Loss)
	return !bursty && (c.Radio == nil || !c.Radio.Fading.correlated())
}

// Airtime returns how long a message takes to send, or 0 without a bit rate.
// With a MAC that is one attempt at each of its frames, without ACKs or waiting.
func (c Channel) Airtime(bytes int) time.Duration {
	if c.MAC.Standard != NoMAC {
		n, full, last := c.Fragments(bytes)
		return time.Duration(n-1)*full.Airtime + last.Airtime
	}
	if c.BitRate <= 0 {
		return 0
	}
	ns := math.Round(8 * float64(bytes) * float64(time.Second) / float64(c.BitRate))
	if ns >= math.MaxInt64 {
		return math.MaxInt64
	}
	return time.Duration(ns)
}

// LossRate returns the long-run share of messages of this size that are lost.
// It is exact, but for a message of several frames under both a Doppler shift
// and a bit rate, where it is estimated from how often fades begin.
//
// With a MAC it is the Loss of [Channel.Transfer], for ACKs that cross a link like this one.
func (c Channel) LossRate(bytes int) Probability {
	if c.MAC.Standard == NoMAC && c.Radio == nil && c.frames(bytes) == 1 {
		return c.Loss
	}
	value, _ := c.LogDelivery(bytes)
	return Probability(math.Abs(math.Expm1(value))) // never -0
}

// LogDelivery returns ln(1 - LossRate(bytes)), and its derivative by the
// natural logarithm of Radio.Power. The slope is 0 where nothing arrives.
func (c Channel) LogDelivery(bytes int) (value, slope float64) {
	if c.MAC.Standard != NoMAC {
		return c.logTransfer(bytes)
	}
	frames := c.frames(bytes)
	if chain, ok := c.Burst.chain(c.Loss); ok {
		value = chain.logDelivery(frames)
	} else if c.Loss > 0 {
		value = float64(frames) * math.Log1p(-float64(c.Loss))
	}
	if c.Radio == nil {
		return value, 0
	}
	faded, slope := c.Radio.Fading.logDelivery(c.Radio.depth(), frames, c.Airtime(c.FrameSize))
	if value += faded; math.IsInf(value, -1) {
		return value, 0
	}
	return value, slope
}

func (c *Channel) frames(bytes int) int {
	if c.FrameSize <= 0 || bytes <= c.FrameSize {
		return 1
	}
	return (bytes-1)/c.FrameSize + 1
}

// logDelivery returns ln of the chance that frames sent a gap apart all have
// fades above depth x, and its derivative by -ln x.
func (f *Fading) logDelivery(x float64, frames int, gap time.Duration) (value, slope float64) {
	l := f.at(x)
	if l.above == 0 {
		return math.Inf(-1), 0
	}
	value, slope = l.logAbove(), x*l.density/l.above
	switch {
	case !f.correlated():
		return float64(frames) * value, float64(frames) * slope
	case frames == 1 || gap == 0:
		return value, slope
	case f.Coherence > 0:
		return blockDelivery(value, slope, float64(frames-1)*min(1, float64(gap)/float64(f.Coherence)))
	}
	hazard, hazardSlope := f.onsetHazard(x, gap)
	return value - float64(frames-1)*hazard, slope + float64(frames-1)*hazardSlope
}
