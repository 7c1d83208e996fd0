package radio

import (
	"errors"
	"fmt"
	"math"
)

// maxDB keeps products of gains and thresholds far from overflow.
const maxDB DB = 500

// Budget is one direction of a radio link. A frame is lost when its SNR,
// Gain·Power·fade/Noise, is below Threshold.
type Budget struct {
	// Gain is the mean received power over the transmitted one, so it is negative.
	Gain DB `json:"gain_db,omitzero"`
	// Power is what the sender radiates. With none, every frame is lost.
	Power     Watts  `json:"power_w,omitzero"`
	Noise     Watts  `json:"noise_w,omitzero"`
	Threshold DB     `json:"threshold_db,omitzero"`
	Fading    Fading `json:"fading,omitzero"`
}

// Validate reports the first field that is out of range.
func (b Budget) Validate() error {
	switch {
	case !within(b.Gain, -maxDB, maxDB):
		return fmt.Errorf("the gain %gdB is out of range; write one such as -68dB", b.Gain)
	case !finite(b.Power) || b.Power < 0:
		return fmt.Errorf("the power %gW is out of range; write 0W or more", b.Power)
	case !finite(b.Noise) || b.Noise <= 0:
		return fmt.Errorf("the noise %gW is out of range; write more than 0W, such as -60dBm", b.Noise)
	case !within(b.Threshold, -maxDB, maxDB):
		return fmt.Errorf("the SNR threshold %gdB is out of range; write one such as 10dB", b.Threshold)
	}
	return b.Fading.Validate()
}

// Outage returns the long-run share of frames that are lost.
func (b Budget) Outage() Probability { return Probability(b.Fading.at(b.depth()).below) }

// depth is the fade below which a frame is lost.
func (b *Budget) depth() float64 {
	if b.Power <= 0 {
		return math.Inf(1)
	}
	return (b.Threshold - b.Gain).Ratio() * float64(b.Noise) / float64(b.Power)
}

// GainFor returns the gain at which Outage would be loss; b.Gain is ignored.
// It fails if the gain is not unique: for a loss of 0 or 1, or without fading or power.
func (b Budget) GainFor(loss Probability) (DB, error) {
	b.Gain = 0
	if err := b.Validate(); err != nil {
		return 0, err
	}
	switch {
	case !within(loss, 0, 1) || loss == 0 || loss == 1:
		return 0, fmt.Errorf("no one gain gives a loss of %g; it must be above 0 and below 1", loss)
	case !b.Fading.Model.Fades():
		return 0, errors.New("without fading a link loses all frames or none, so a loss tells no gain; choose a fading model")
	case b.Power == 0:
		return 0, errors.New("with no power every frame is lost, so a loss tells no gain; give the power it was measured at")
	}
	low, high := DB(-3000), DB(60) // depths at which the outage is 0 and 1
	for range 64 {
		if mid := (low + high) / 2; b.Fading.at(mid.Ratio()).below < float64(loss) {
			low = mid
		} else {
			high = mid
		}
	}
	return FromRatio(b.depth()) - high, nil
}
