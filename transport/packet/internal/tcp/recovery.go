package tcp

// phase is the sender's congestion state.
type phase uint8

const (
	open            phase = iota
	disorder              // packets beyond a hole are acknowledged, and none is yet thought lost
	fastRecovery          // RACK found a loss
	timeoutRecovery       // the retransmission timer expired
)

// repair is what to send after an acknowledgement.
type repair uint8

const (
	noRepair repair = iota
	resendLost
	probeWithNew // F-RTO (RFC 5682)
)

type recovery struct {
	phase     phase
	recoverAt Seq  // recovery ends when this is acknowledged
	frto      bool // the timeout may yet prove spurious
	rack      rack
	undo      undo

	prrDelivered, prrOut int // RFC 6937

	probeEnd    Seq // the end of the loss probe that is out, or 0
	probeResent bool
}

// undo is what it takes to reverse a needless recovery (RFC 3522 and RFC 3708).
type undo struct {
	possible       bool
	from           Seq
	cwnd, ssthresh int
	resends        int       // not yet reported as duplicates; -1 before the first
	firstResend    timestamp // of this recovery
}

// advancePhase handles an acknowledgement that may mean loss, or the end of one.
func (c *Conn) advancePhase(a *ack) repair {
	if c.phase == open {
		c.undo.firstResend = 0
	}
	if c.phase == fastRecovery && c.una >= c.recoverAt {
		c.endRecovery(a)
	}
	next := noRepair
	switch c.phase {
	case fastRecovery:
		if a.advanced && c.undo.possible && c.onlyDelayed(a) {
			if c.rack.reordering = max(c.rack.reordering, 1); c.resent > 0 {
				return noRepair
			}
			c.reverse(true)
			c.reopen()
		}
	case timeoutRecovery:
		next = c.advanceTimeoutRecovery(a)
		c.detectLoss(a)
		if c.phase == timeoutRecovery && !a.lostAgain {
			return next
		}
	}
	if c.phase != timeoutRecovery && c.undo.possible && c.undo.resends == 0 {
		c.rack.persist = min(c.rack.persist+1, rackPersistence)
		c.reverse(false)
		c.reopen()
	}
	c.detectLoss(a)
	if c.phase != fastRecovery {
		if c.lostOut == 0 {
			c.reopen()
			return next
		}
		c.enterFastRecovery()
	}
	return resendLost
}

func (c *Conn) reopen() {
	if !c.anyResent() {
		c.undo.firstResend = 0
	}
	c.phase = open
	if c.sackedOut+c.lostOut > 0 || c.anyResent() {
		c.phase = disorder
	}
}

// onlyDelayed reports whether the acknowledgement is of an original transmission.
func (c *Conn) onlyDelayed(a *ack) bool {
	return c.undo.firstResend == 0 || a.echo < c.undo.firstResend
}

func (c *Conn) needless(a *ack) bool {
	return c.undo.possible && (c.undo.resends == 0 || c.onlyDelayed(a))
}

func (c *Conn) endRecovery(a *ack) {
	if c.needless(a) {
		c.reverse(false)
	} else {
		c.rack.persist = max(c.rack.persist-1, 0)
	}
	if c.phase == fastRecovery && c.undo.possible {
		c.cubic.cwnd, c.usage.since = c.cubic.ssthresh, c.now
	}
	c.phase = open
}

// reverse restores the congestion window from before the recovery.
func (c *Conn) reverse(unmark bool) {
	for i := 0; unmark && i < len(c.flight); i++ {
		p := &c.flight[i]
		c.mark(p, p.sacked, false, p.resent)
	}
	c.cubic.cwnd, c.cubic.ssthresh = max(c.cubic.cwnd, c.undo.cwnd), max(c.cubic.ssthresh, c.undo.ssthresh)
	c.undo.possible, c.rack.advanced, c.usage.since = false, true, c.now
}

// beginReduction lowers ssthresh, and keeps what is needed to reverse that.
func (c *Conn) beginReduction() {
	u := &c.undo
	u.possible, u.from, u.cwnd, u.ssthresh, u.resends = true, c.una, c.cubic.cwnd, c.cubic.safeThreshold(), c.resent
	if c.probeEnd != 0 && c.probeResent {
		u.resends++
	}
	if u.resends == 0 {
		u.resends = -1
	}
	c.cubic.reduce()
}

func (c *Conn) enterFastRecovery() {
	if !c.anyResent() {
		c.undo.firstResend = 0
	}
	c.beginReduction()
	c.phase, c.recoverAt, c.probeEnd, c.prrDelivered, c.prrOut = fastRecovery, c.next, 0, 0, 0
}

// reduceWindow is proportional rate reduction (RFC 6937).
func (c *Conn) reduceWindow(a *ack) {
	if a.delivered == 0 {
		return
	}
	c.prrDelivered += a.delivered
	room := c.cubic.ssthresh - c.inFlight()
	send := (c.cubic.ssthresh*c.prrDelivered+c.undo.cwnd-1)/c.undo.cwnd - c.prrOut
	if room >= 0 {
		if send = max(c.prrDelivered-c.prrOut, a.delivered); a.advanced && a.lost == 0 {
			send++
		}
		send = min(send, room)
	}
	if c.prrOut == 0 {
		send = max(send, 1) // the fast retransmit
	}
	c.cubic.cwnd = c.inFlight() + max(send, 0)
}

func (c *Conn) enterTimeoutRecovery() {
	for i := range c.flight {
		// A packet that was sent less than a round trip ago may still arrive.
		if p := &c.flight[i]; !p.sacked && (i == 0 || c.now-p.sentAt >= c.rack.rtt) {
			c.mark(p, false, true, false)
		}
	}
	if c.phase <= disorder || c.una >= c.recoverAt || c.phase == timeoutRecovery && c.backoffs == 0 {
		c.beginReduction()
	}
	c.cubic.collapse(c.inFlight() + 1)
	c.frto = c.phase <= disorder || c.backoffs > 0
	c.phase, c.recoverAt, c.probeEnd, c.usage.since = timeoutRecovery, c.next, 0, c.now
}

func (c *Conn) advanceTimeoutRecovery(a *ack) repair {
	if a.advanced && c.needless(a) || c.frto && a.original {
		c.reverse(true)
		c.phase, c.backoffs = open, 0
		return noRepair
	}
	switch recovered := c.una >= c.recoverAt; {
	case recovered:
		c.endRecovery(a)
		return noRepair
	case c.frto && c.next > c.recoverAt:
		c.frto = !a.sacked && !a.duplicate
	case c.frto && a.advanced:
		if c.recoverAt = c.next; c.pending() && c.windowEnd > c.next {
			return probeWithNew
		}
		c.frto = false
	}
	return resendLost
}

// repair retransmits lost packets, as far as the congestion window allows.
func (c *Conn) repair(what repair) {
	if what == probeWithNew {
		if c.push(); c.next > c.recoverAt {
			return
		}
		c.frto = false
	}
	for i := 0; what != noRepair && i < len(c.flight) && c.resent < c.lostOut && c.inFlight() < c.cubic.cwnd; i++ {
		if p := &c.flight[i]; p.lost && !p.resent {
			if c.resend(i); i == 0 && c.xmit != reorderTimer {
				c.arm(retransmitTimer, c.rtt.rto)
			}
		}
	}
}

func (c *Conn) resend(i int) {
	c.retransmit(i)
	c.mark(&c.flight[i], false, true, true)
	if c.undo.resends = max(c.undo.resends, 0) + 1; c.undo.firstResend == 0 {
		c.undo.firstResend = timestampAt(c.now)
	}
}
