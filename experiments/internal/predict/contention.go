package predict

import (
	"math"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// contention holds the chances that other senders cost one attempt at a frame. They are
// estimates from the standard's timing, for nodes that sense each other at mean power.
type contention struct {
	collision radio.Probability // the attempt is lost, and retried
	access    radio.Probability // the sender gives up on the whole packet
}

// rivalry is the contention that the leader's frames meet, and the followers'.
type rivalry struct{ down, up contention }

// transfer is data.Transfer with the contention added. ACKs do not contend.
func (c contention) transfer(data, ack radio.Channel, bytes int) radio.Transfer {
	t := withLoss(data, c.collision).Transfer(ack, bytes)
	t.Loss = either(t.Loss, radio.Probability(1-math.Pow(float64(1-c.access), t.Data.Frames)))
	return t
}

// under returns the site with contention, for a leader whose traffic would take the
// share elapsed of the time. Of its frames, the share burst belong to an entry.
//
// The leader sends half of all packets and CSMA gives it no more turns than a follower,
// so the queue is the leader's, and a frame has one rival at most. In an entry's burst
// all have one but the first append and the last reply. A reply also has one while the
// leader repeats a frame for want of its ACK.
func (s *site) under(peers []peer, elapsed, burst float64) *site {
	var live, collision, held, repeats float64
	for _, p := range peers {
		if d := s.exchange(p, burst); d.loss < unreachable {
			live, held, repeats = live+1, held+d.held/d.elapsed, repeats+p.down.repeated()
			collision += p.sameMoment(d.held/d.elapsed) + (p.down.unsensed()+p.up.unsensed())/2
		}
	}
	other := *s
	if live == 0 {
		return &other
	}
	rival := 1 - (1-burst*(1-1/live))*(1-repeats/live)*(1-min(elapsed, 1))
	c := contention{collision: radio.Probability(rival * min(collision/live, 1))}
	other.rivalry = rivalry{c, c}
	if s.MAC() == radio.IEEE802154 {
		// A follower's one reply is soon gone, so only a neighbour keeps the leader off the air.
		busy := float64(either(radio.Probability(rival*held/live), s.state.Neighbour()))
		other.rivalry.up.access = radio.Probability(math.Pow(busy, assessments))
		other.rivalry.down.access = radio.Probability(math.Pow(busy, assessments-1)) * s.state.Neighbour()
	}
	return &other
}

// assessments is how often an 802.15.4 sender listens before it gives up.
const assessments = 5

// sameMoment returns the chance that a rival starts too close to a frame to sense it. The
// rival finds the channel busy for the share busy of the time.
func (p peer) sameMoment(busy float64) float64 {
	c := p.up.data
	timing := c.MAC.Standard.Timing()
	if c.MAC.Standard == radio.WiFi { // it picks the same slot
		t := c.Transfer(p.up.ack, transport.FrameOverhead)
		return 1 / (1 + float64(t.Backoff)/float64(timing.Slot)/t.Data.Frames)
	}
	// It listens within a turnaround of the sender, or in the gap before the ACK.
	var listens, time float64
	for i := range assessments {
		reached := math.Pow(busy, float64(i))
		backoff := float64(timing.Slot) * float64(min(timing.MinWindow<<i, timing.MaxWindow)-1) / 2
		listens, time = listens+reached, time+reached*(backoff+float64(timing.CCA))
	}
	return float64(2*timing.Turnaround+timing.AckDelay-timing.CCA) * listens / time
}

// repeated returns the chance that a frame which has arrived is sent again.
func (h hop) repeated() float64 {
	t := h.data.Transfer(h.ack, transport.FrameOverhead)
	return max(0, 1-float64(1-t.Loss)/t.Acks.Frames)
}

// unsensed returns the share of frames that fade too far to be sensed, taken as those
// in which not even a header arrives.
func (h hop) unsensed() float64 {
	c := h.data
	c.Loss, c.Burst, c.MAC.Retries = 0, radio.Burst{}, 0
	return float64(c.LossRate(0))
}

// perAttempt returns a link's channel with the losses that faults add, which under a
// MAC are those of each attempt too.
func perAttempt(l transport.Link) radio.Channel {
	if l.Cut {
		return withLoss(l.Channel, 1)
	}
	return withLoss(l.Channel, l.ExtraLoss)
}

// withLoss adds an independent loss, and keeps the bursts as they are.
func withLoss(c radio.Channel, extra radio.Probability) radio.Channel {
	if extra == 1 || c.Loss == 1 {
		c.Loss, c.Burst = 1, radio.Burst{}
		return c
	}
	c.Loss, c.Burst.GoodLoss = either(c.Loss, extra), either(c.Burst.GoodLoss, extra)
	if c.Burst.BadLoss > 0 {
		c.Burst.BadLoss = either(c.Burst.BadLoss, extra)
	}
	return c
}
