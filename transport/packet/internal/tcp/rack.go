package tcp

import "time"

// This file is RACK-TLP (RFC 8985): a packet is lost once a later one has been
// delivered and a little more time has passed, and a probe stands in for the
// later one at the tail of a flight.

const (
	dupThreshold    = 3
	rackPersistence = 16 // recoveries for which a wider reordering window is kept
	timerSlack      = 2 * time.Millisecond
)

type rack struct {
	order    uint64        // the latest transmission known to be delivered
	rtt      time.Duration // of the latest delivery
	advanced bool          // since losses were last looked for

	reordering     Seq // the furthest that a packet has been overtaken
	steps, persist int // quarters of the least round trip, in the reordering window
	roundEnd       Seq // it widens once in a round
}

func (r *rack) advance(p *packet, rtt, least time.Duration) {
	if !p.everResent || rtt >= least { // otherwise an earlier transmission arrived
		r.order, r.rtt, r.advanced = max(r.order, p.order), rtt, true
	}
}

// widen adapts the reordering window to needless retransmissions.
func (r *rack) widen(a *ack, una, next Seq) {
	if a.dsack && !a.probeDup && r.reordering > 0 && una >= r.roundEnd {
		r.steps, r.persist, r.roundEnd = r.steps+1, rackPersistence, next
	} else if r.persist == 0 {
		r.steps = 1
	}
}

func (c *Conn) reorderWindow() time.Duration {
	if c.rack.reordering == 0 && (c.phase >= fastRecovery || c.sackedOut >= dupThreshold) {
		return 0
	}
	return min(c.rtt.least/4*time.Duration(c.rack.steps), c.rtt.smoothed)
}

func (c *Conn) detectLoss(a *ack) {
	if !c.rack.advanced {
		return
	}
	c.rack.advanced = false
	if wait := c.markLost(a); wait > 0 {
		c.arm(reorderTimer, wait+timerSlack)
		a.rearm = false
	}
}

// markLost marks the packets that are overdue, and returns how long the others have left.
func (c *Conn) markLost(a *ack) (wait time.Duration) {
	allowed := c.rack.rtt + c.reorderWindow()
	for i := range c.flight {
		p := &c.flight[i]
		if !p.outstanding() || p.order >= c.rack.order {
			continue
		}
		if left := p.sentAt + allowed - c.now; left > 0 {
			wait = max(wait, left)
			continue
		}
		a.lost, a.lostAgain = a.lost+1, a.lostAgain || p.resent
		c.mark(p, false, true, false)
	}
	return wait
}

func (c *Conn) expireReorderWindow() {
	a := ack{delivered: 1}
	if c.markLost(&a); a.lost > 0 {
		if c.phase != fastRecovery {
			c.enterFastRecovery()
			c.reduceWindow(&a)
		}
		c.repair(resendLost)
	}
	c.armRetransmit()
}

// armLossProbe puts a probe before the retransmission timeout, if there may be one.
func (c *Conn) armLossProbe(restarted bool) bool {
	if len(c.flight) == 0 || c.phase != open {
		return false
	}
	wait, timeout := 2*c.rtt.smoothed+timerSlack, c.rtt.rto
	if len(c.flight) == 1 {
		wait = 2*c.rtt.smoothed + minRTO // the peer may be delaying its acknowledgement
	}
	if !restarted {
		timeout += c.flight[0].sentAt - c.now
	}
	if timeout > 0 {
		wait = min(wait, timeout)
	}
	c.arm(lossProbeTimer, wait)
	return true
}

func (c *Conn) sendLossProbe() {
	if c.probeEnd == 0 {
		if c.probeResent = !c.pending() || !c.sendNew(); c.probeResent {
			c.retransmit(len(c.flight) - 1)
		}
		c.probeEnd, c.xmit = c.next, retransmitTimer
	}
	c.armRetransmit()
}

// endLossProbe reduces the window if the probe repaired a loss.
func (c *Conn) endLossProbe(a *ack) {
	switch {
	case c.probeEnd == 0 || a.upTo < c.probeEnd:
	case !c.probeResent || a.probeDup:
		c.probeEnd = 0
	case a.upTo > c.probeEnd:
		c.cubic.reduce()
		c.cubic.cwnd, c.probeEnd, c.usage.since = c.cubic.ssthresh, 0, c.now
		c.reopen()
	case a.duplicate && !a.sacked:
		c.probeEnd = 0
	}
}
