package mac

import "time"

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
	readyAt  time.Duration // the end of the interframe space
	// Each holds the back-offs of one attempt, a byte for each. They are drawn ahead,
	// so that earliest can read them.
	draws, nextDraws uint64
}

func newCSMA(s *station) *csma { return &csma{station: s, readyAt: longAgo, nextDraws: s.rng.Uint64()} }

// wait returns the length of a back-off and of the assessment that follows it.
func (c *csma) wait(draws uint64, backoffs int) time.Duration {
	t := &c.air.Timing
	window := uint64(min(t.MinWindow<<backoffs, t.MaxWindow))
	return time.Duration(draws>>(8*backoffs)&(window-1))*t.Slot + t.CCA
}

func (c *csma) contend() {
	c.backoffs, c.draws, c.nextDraws = 0, c.nextDraws, c.rng.Uint64()
	c.setTimer(timeout, max(c.air.now, c.readyAt, c.listensAt)+c.wait(c.draws, 0))
}

// timeout ends an assessment, which finds the channel clear if it was so throughout.
func (c *csma) timeout() {
	a := c.air
	switch {
	case !c.busy && max(c.idleSince, c.listensAt) <= a.now-a.CCA:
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
		c.readyAt = c.air.now + c.air.spacing(&c.frame)
	}
}

// spacing returns the interframe space that follows the ACK of a frame.
func (p *phy) spacing(f *frame) time.Duration {
	if f.Bytes <= shortFrame {
		return min(sifs, p.IFS)
	}
	return p.IFS
}

func (c *csma) heard(*frame, bool) {}
func (c *csma) carrierChanged()    {}

func (c *csma) earliest(from, airtime time.Duration) time.Duration {
	a := c.air
	draws, backoffs, assessed := c.draws, c.backoffs, c.timer(timeout)
	if c.state != contending {
		draws, backoffs, assessed = c.nextDraws, 0, from+c.wait(c.nextDraws, 0)
	}
	busyUntil, sent := c.busyUntil(), never
	for {
		if assessed-a.CCA >= busyUntil {
			sent = min(sent, assessed+a.Turnaround+airtime)
		}
		if backoffs == maxBackoffs || assessed >= sent {
			return min(sent, assessed)
		}
		backoffs++
		assessed += c.wait(draws, backoffs)
	}
}
