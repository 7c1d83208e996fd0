package mac

import (
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// These are from IEEE 802.15.4-2006.
const (
	maxBackoffs = 4      // macMaxCSMABackoffs: the channel is assessed once more than this
	shortFrame  = 6 + 18 // the PHY's header and aMaxSIFSFrameSize
	sifs        = 192 * time.Microsecond
)

// csma is the unslotted CSMA/CA of IEEE 802.15.4. A station backs off without listening,
// and then assesses the channel once.
type csma struct {
	*station
	backoffs int           // NB: how often it has found the channel busy
	draws    uint64        // the back-offs of this attempt, a byte for each
	readyAt  time.Duration // the end of the interframe space
}

func newCSMA(s *station) *csma { return &csma{station: s, readyAt: longAgo} }

// wait returns the length of a back-off and of the assessment that follows it.
func (c *csma) wait(draws uint64, backoffs int) time.Duration {
	t := &c.air.Timing
	window := uint64(min(t.MinWindow<<backoffs, t.MaxWindow))
	return time.Duration(draws>>(8*backoffs)&(window-1))*t.Slot + t.CCA
}

func (c *csma) contend() {
	p := c.head()
	c.backoffs, c.draws, p.draws = 0, p.draws, c.rng.Uint64()
	c.setTimer(timeout, max(c.air.now, c.readyAt, c.listensAt)+c.wait(c.draws, 0))
}

// timeout ends an assessment, which finds the channel clear if it was so throughout.
func (c *csma) timeout() {
	a := c.air
	switch began := a.now - a.CCA; {
	case began < c.listensAt: // a radio that is sending an ACK can assess nothing until it has turned round
		c.setTimer(timeout, c.listensAt+a.CCA)
	case !c.busy && c.idleSince <= began:
		c.send(a.Turnaround)
	case c.backoffs == maxBackoffs:
		c.accessFailed()
	default:
		c.backoffs++
		c.setTimer(timeout, a.now+c.wait(c.draws, c.backoffs))
	}
}

func (c *csma) finished(acked, _ bool) {
	if acked {
		c.readyAt = c.air.now + c.air.spacing(c.frame.Frame)
	}
}

// spacing returns the interframe space that follows the ACK of a frame. Wi-Fi has none.
func (p *phy) spacing(f radio.Frame) time.Duration {
	if f.Bytes <= shortFrame {
		return min(sifs, p.IFS)
	}
	return p.IFS
}

func (c *csma) heard(*frame, bool) {}
func (c *csma) carrierChanged()    {}

// earliest passes over the assessments that are sure to find the channel busy.
func (c *csma) earliest() time.Duration {
	backoffs, assessed := c.backoffs, max(c.timer(timeout), c.listensAt+c.air.CCA)
	for busyUntil := c.busyUntil(); assessed < busyUntil; assessed += c.wait(c.draws, backoffs) {
		if backoffs++; backoffs > maxBackoffs {
			return assessed
		}
	}
	return c.soonest(c.head(), c.draws, backoffs, assessed)
}

func (c *csma) earliestFrom(p *packet, start time.Duration) time.Duration {
	return c.soonest(p, p.draws, 0, start+c.wait(p.draws, 0))
}

// soonest returns the end of the frame if an assessment finds the channel clear, or if
// that is sooner, the end of the last assessment.
func (c *csma) soonest(p *packet, draws uint64, backoffs int, assessed time.Duration) time.Duration {
	sent := assessed + c.air.Turnaround + p.last.Airtime
	for backoffs < maxBackoffs && assessed < sent {
		backoffs++
		assessed += c.wait(draws, backoffs)
	}
	return min(sent, assessed)
}
