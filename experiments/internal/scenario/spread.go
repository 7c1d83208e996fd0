package scenario

import (
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// outageDepth is how far below a link's mean power a level that mostly loses frames
// counts as an outage, and no longer as a weak spell that more power would mend.
const outageDepth radio.DB = -10

// withSpread returns the channel whose loss is the mean of those that c has at each of
// the levels, where c's gain is that of their mean power. Silence and outages become a
// fixed loss, and the gain is the one that loses as much as the other levels do.
func withSpread(c radio.Channel, spread *survey.Spread) radio.Channel {
	mean := c.Radio.Gain
	outages, others, othersLost := spread.Silent, radio.Probability(0), radio.Probability(0)
	low, high := radio.DB(0), spread.Levels[len(spread.Levels)-1].Offset
	for _, level := range slices.Backward(spread.Levels) {
		loss := attemptLossAt(c, mean+level.Offset)
		// Without fading no gain stands for a mixture, unless every level is lost.
		if loss > 0.5 && (level.Offset < outageDepth || !c.Radio.Fading.Model.Fades() && othersLost < others) {
			outages, others = outages+level.Share*loss, others+level.Share*(1-loss)
			continue
		}
		others, othersLost, low = others+level.Share, othersLost+level.Share*loss, level.Offset
	}
	// The loss falls as the gain rises. Where it is flat, the weakest level stands.
	for target := othersLost / others; attemptLossAt(c, mean+low) > target && high-low > 1e-9; {
		if mid := (low + high) / 2; attemptLossAt(c, mean+mid) > target {
			low = mid
		} else {
			high = mid
		}
	}
	c.Radio = new(*c.Radio)
	c.Radio.Gain, c.Loss = mean+low, min(1, outages)
	return c
}

// attemptLossAt returns the loss of one attempt at a short frame, at another gain.
func attemptLossAt(c radio.Channel, gain radio.DB) radio.Probability {
	c.Radio = new(*c.Radio)
	c.Radio.Gain = gain
	if c.MAC.Retries = 0; c.MAC.Standard == radio.NoMAC {
		return c.Radio.Outage()
	}
	return c.LossRate(transport.FrameOverhead)
}
