package scenario

import (
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/internal/table"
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
	lost, others, othersLost := spread.Silent, radio.Probability(0), radio.Probability(0)
	low, high := radio.DB(0), spread.Levels[len(spread.Levels)-1].Offset
	for _, level := range slices.Backward(spread.Levels) {
		loss := attemptLossAt(c, mean+level.Offset)
		lost += level.Share * loss
		// Without fading no gain stands for a mixture, unless every level is lost.
		if loss <= 0.5 || level.Offset >= outageDepth && (c.Radio.Fading.Model.Fades() || othersLost == others) {
			others, othersLost, low = others+level.Share, othersLost+level.Share*loss, level.Offset
		}
	}
	// The loss falls as the gain rises. Where it is flat, the weakest level stands.
	target := othersLost / others
	if attemptLossAt(c, mean+low) <= target {
		high = low
	}
	for high-low > 1e-9 {
		if mid := (low + high) / 2; attemptLossAt(c, mean+mid) > target {
			low = mid
		} else {
			high = mid
		}
	}
	c.Radio = new(*c.Radio)
	c.Radio.Gain = mean + high
	const rounding = 1e-7
	if faded := attemptLossAt(c, c.Radio.Gain); lost > faded*(1+rounding) && faded < 1 {
		// An outage outlasts a MAC's retries, so it must take all the attempts at a frame that often.
		c.Loss = perAttempt(min(1, (lost-faded)/(1-faded)), c.MAC.Retries)
	}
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

// noteSpread says what the mean of the rows' losses comes to on the link that it changes most.
func (d *pointDecoder) noteSpread(s *surveySection, links []survey.Link, lines layer) {
	if s.opts.Replay {
		return
	}
	var changed survey.Link
	var loss, atMeanPower radio.Probability
	for _, l := range links {
		if l.Spread == nil || lines[pairOf(l)].replacesQuality() {
			continue
		}
		steady := l
		steady.Spread = nil
		// Building the network reports the errors.
		varying, err := d.buildLink(pairOf(l), d.measuredLink(s, l), lines[pairOf(l)])
		mean, _ := d.buildLink(pairOf(l), d.measuredLink(s, steady), lines[pairOf(l)])
		if err != nil {
			return
		}
		if a, b := varying.Channel.LossRate(transport.FrameOverhead), mean.Channel.LossRate(transport.FrameOverhead); a-b > loss-atMeanPower {
			changed, loss, atMeanPower = l, a, b
		}
	}
	if loss > atMeanPower+0.01 {
		d.notef("Over its rows, %s to %s loses %s, where its mean power would lose %s. The average spreads that loss evenly over time, "+
			"and apart from the other links'; survey.replay plays outages as they came.",
			changed.From, changed.To, table.Percent(float64(loss), 3), table.Percent(float64(atMeanPower), 3))
	}
}
