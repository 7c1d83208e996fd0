package tcp

import (
	"syscall"
	"time"

	"github.com/raftwave/raftwave/transport/internal/agenda"
)

// Never is the time of a timer that is not set.
const Never = agenda.Never

const (
	jiffy = 4 * time.Millisecond // CONFIG_HZ=250

	synLinearTimeouts = 4 // tcp_syn_linear_timeouts
	synRetries        = 6 + synLinearTimeouts
	synAckRetries     = 5
	retries           = 15 // tcp_retries2
	// Linux gives up after the time that so many back-offs take from the least timeout.
	giveUp       = 924600 * time.Millisecond // 15 of them
	orphanGiveUp = 102200 * time.Millisecond // 8

	keepAlive       = 15 * time.Second // Go's idle time and interval
	keepAliveProbes = 9
	linger          = time.Minute // in TIME-WAIT, and as an orphan in FIN-WAIT-2
)

// xmitTimer says what the sender's one timer stands for.
type xmitTimer uint8

const (
	retransmitTimer xmitTimer = iota
	lossProbeTimer
	reorderTimer
	persistTimer
)

type timers struct {
	xmit                  xmitTimer
	xmitAt, ackAt, idleAt time.Duration

	backoffs     int // timeouts in a row
	firstTimeout time.Duration
	probes       int // keep-alive or window probes without an answer
	lastHeard    time.Duration
}

func roundToJiffies(d time.Duration) time.Duration { return (d + jiffy - 1) / jiffy * jiffy }

// wheel returns when Linux's timer wheel fires a timer. Each level of 63 slots is
// 8 times coarser than the one before, and a timer fires when its slot ends.
func wheel(now, after time.Duration) time.Duration {
	after, slot := roundToJiffies(after), jiffy
	for after >= 63*slot {
		slot *= 8
	}
	return ((now+after)/slot + 1) * slot
}

func (c *Conn) arm(t xmitTimer, after time.Duration) { c.xmit, c.xmitAt = t, wheel(c.now, after) }

// armRetransmit starts the retransmission timer. If another timer stood in for it,
// the time counts from the first packet.
func (c *Conn) armRetransmit() {
	switch {
	case len(c.flight) == 0:
		c.xmit, c.xmitAt = retransmitTimer, Never
	case c.xmit == lossProbeTimer || c.xmit == reorderTimer:
		c.arm(retransmitTimer, max(c.flight[0].sentAt+c.rtt.rto-c.now, 1))
	default:
		c.arm(retransmitTimer, c.rtt.rto)
	}
}

// Next returns when to call [Conn.Expire], or [Never].
func (c *Conn) Next() time.Duration { return min(c.xmitAt, c.ackAt, c.idleAt) }

// Expire runs the timers that are due.
func (c *Conn) Expire(now time.Duration) {
	c.now = now
	if c.xmitAt <= now {
		switch c.xmitAt = Never; {
		case c.Connecting():
			c.expireHandshake()
		case c.xmit == persistTimer:
			c.probeWindow()
		case c.xmit == lossProbeTimer:
			c.sendLossProbe()
		case c.xmit == reorderTimer:
			c.expireReorderWindow()
		default:
			c.expireRetransmit()
		}
	}
	if c.ackAt <= now {
		c.expireDelayedAck()
	}
	if c.idleAt <= now {
		c.expireIdle()
	}
}

func (c *Conn) expireHandshake() {
	limit, linear := synAckRetries, 0
	if c.state == synSent {
		limit, linear = synRetries, synLinearTimeouts
		c.stack.TimedOut()
	}
	if c.backoffs == limit {
		c.Abort(syscall.ETIMEDOUT)
		return
	}
	c.backoffs++
	c.sendSYN(true)
	c.arm(retransmitTimer, initialRTO<<max(0, c.backoffs-linear))
}

func (c *Conn) expireRetransmit() {
	c.stack.TimedOut()
	if c.backoffs == 0 {
		c.firstTimeout = c.now
	}
	if waited := c.now - c.firstTimeout; waited >= giveUp || c.orphan && waited >= orphanGiveUp {
		c.Abort(syscall.ETIMEDOUT)
		return
	}
	c.enterTimeoutRecovery()
	c.backoffs++
	c.resend(0)
	c.rtt.rto = min(2*c.rtt.rto, maxRTO)
	c.arm(retransmitTimer, c.rtt.rto)
}

// probeWindow asks a peer whose window is shut whether it has opened.
func (c *Conn) probeWindow() {
	wait := min(c.rtt.rto<<min(c.backoffs+1, retries), maxRTO)
	if c.probes >= retries || c.orphan && wait == maxRTO {
		c.reset(syscall.ETIMEDOUT)
		return
	}
	c.backoffs++
	c.sendProbe()
	c.arm(persistTimer, wait)
}

// sendProbe sends an old sequence number, which the peer must answer.
func (c *Conn) sendProbe() {
	c.probes++
	c.send(Segment{Seq: c.una - 1})
}

func (c *Conn) expireIdle() {
	switch idle := c.now - c.lastHeard; {
	case c.state == timeWait || c.orphan && c.finAcked():
		c.Abort(nil)
	case len(c.flight) > 0 || c.pending():
		c.idleAt = wheel(c.now, keepAlive)
	case idle < keepAlive:
		c.idleAt = wheel(c.now, keepAlive-idle)
	case c.probes >= keepAliveProbes:
		c.reset(syscall.ETIMEDOUT)
	default:
		c.sendProbe()
		c.idleAt = wheel(c.now, keepAlive)
	}
}
