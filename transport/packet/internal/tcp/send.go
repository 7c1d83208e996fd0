package tcp

import (
	"cmp"
	"slices"
	"syscall"
	"time"
)

const (
	maxSendBuffer = 4 << 20 // tcp_wmem
	skbOverhead   = 832
)

// sendBuffer returns the buffer that Linux grows to for a congestion window:
// two windows, at the memory that it charges for a full segment.
func sendBuffer(cwnd int) int { return min(2*cwnd*2304, maxSendBuffer) }

type sender struct {
	una, next Seq // the first byte not acknowledged, and the first not sent
	windowEnd Seq // the right edge of the peer's window
	// buffer holds the data from una on. Its bytes are never overwritten, so
	// segments can share them.
	buffer    []byte
	sendLimit int
	fin       bool // a FIN follows the buffer
	finSent   bool
	finFirst  bool // it was sent before the peer's arrived
	lastSent  time.Duration
	usage     usage
	scoreboard
}

// usage tracks how much of the congestion window is used (RFC 2861).
type usage struct {
	limited bool // the window held a segment back in this round
	peak    int  // the most segments out in this round
	until   Seq  // the end of the round
	since   time.Duration
	used    int // the most segments out since then
}

func (s *sender) finAcked() bool { return s.finSent && s.una == s.next }

// charged returns how much of the send buffer is used. Linux also charges for
// each sk_buff, and on a slow link one holds two segments.
func (s *sender) charged() int { return len(s.buffer) + len(s.flight)*skbOverhead/2 }

// unsent returns how many bytes of data wait to be sent.
func (s *sender) unsent() int { return max(0, len(s.buffer)-int(s.next-s.una)) }

func (s *sender) pending() bool { return s.unsent() > 0 || s.fin && !s.finSent }

// Writable reports whether to wake a caller that waits for the handshake, or for room in the buffer.
func (c *Conn) Writable() bool {
	return !c.Connecting() && (c.state != established || c.fin || 3*c.charged() <= 2*c.sendLimit)
}

// Write takes as much of p as the send buffer has room for.
func (c *Conn) Write(now time.Duration, p []byte) (int, error) {
	if c.now = now; c.state != established || c.fin {
		return 0, cmp.Or(c.err, error(syscall.EPIPE))
	}
	if idle := now - c.lastSent; len(c.flight) == 0 && idle > c.rtt.rto {
		c.cubic.restart(int((idle - 1) / c.rtt.rto))
		c.usage.since, c.usage.used = now, 0
	}
	c.sendLimit = max(c.sendLimit, sendBuffer(c.cubic.cwnd))
	n := min(len(p), max(0, c.sendLimit-c.charged()))
	c.buffer = append(c.buffer, p[:n]...)
	c.push()
	return n, nil
}

// push sends new data as far as both windows allow. Go turns Nagle's algorithm
// off, so small writes merge only while a window is shut.
func (c *Conn) push() {
	if !c.pending() {
		return
	}
	sent := false
	for c.pending() && c.inFlight() < c.cubic.cwnd && c.sendNew() {
		sent = true
	}
	if limited := c.inFlight() >= c.cubic.cwnd; sent || limited {
		c.noteUsage(limited)
	}
	if sent {
		c.armLossProbe(false)
	} else if len(c.flight) == 0 && c.xmitAt == Never {
		c.arm(persistTimer, c.rtt.rto)
	}
}

// sendNew sends the next segment, if the peer's window has room for it.
func (c *Conn) sendNew() bool {
	size, room := min(c.unsent(), c.segmentSize()), int(c.windowEnd-c.next)
	if room <= 0 || room < size && len(c.flight) > 0 {
		return false
	}
	size = min(size, room)
	p := packet{span: span{c.next, c.next + Seq(size)}}
	if c.fin && size == c.unsent() && size < room {
		c.finSent, c.finFirst = true, !c.finReceived
		p.end++
	}
	if c.inFlight() == 0 {
		c.cubic.skipIdle(c.now, c.now-c.lastSent)
	}
	c.next, c.flight = p.end, append(c.flight, p)
	c.transmit(len(c.flight)-1, false)
	if len(c.flight) == 1 || c.xmit == lossProbeTimer {
		c.armRetransmit()
	}
	return true
}

// retransmit sends a packet again. A small one takes the small ones after it
// along, as with tcp_retrans_collapse.
func (c *Conn) retransmit(i int) {
	for p := &c.flight[i]; i+1 < len(c.flight); {
		after := &c.flight[i+1]
		if after.sacked || int(after.end-p.seq) > c.segmentSize() {
			break
		}
		c.count(after, -1)
		p.end = after.end
		c.flight = slices.Delete(c.flight, i+1, i+2)
	}
	c.flight[i].everResent = true
	c.transmit(i, true)
}

func (c *Conn) transmit(i int, resent bool) {
	p := &c.flight[i]
	c.transmissions++
	c.prrOut++
	p.sentAt, p.order = c.now, c.transmissions
	from, to := int(p.seq-c.una), min(int(p.end-c.una), len(c.buffer))
	s := Segment{Seq: p.seq, Data: c.buffer[from:to:to], Resent: resent}
	if c.finSent && p.end == c.next {
		s.Flags |= FIN
	}
	if to > from {
		if to == len(c.buffer) || to-from < c.segmentSize() {
			s.Flags |= PSH
		}
		c.lastSent, c.pingpong = c.now, c.pingpong || c.now-c.lastData < c.ackDelay
	}
	c.send(s)
}

func (c *Conn) segmentSize() int { return mss - sackOption(c.sackCount()) }

// noteUsage shrinks a congestion window that has gone unused for a timeout.
func (c *Conn) noteUsage(limited bool) {
	u, out := &c.usage, len(c.flight)
	if c.una >= u.until || limited || !u.limited && out > u.peak {
		u.limited, u.peak, u.until = limited, out, c.next
	}
	u.used = max(u.used, out)
	if !c.windowLimited() {
		if c.now-u.since < c.rtt.rto {
			return
		}
		if c.phase == open && c.charged() < c.sendLimit {
			c.cubic.shrinkTo(max(u.used, initialWindow))
		}
	}
	u.since, u.used = c.now, 0
}

// windowLimited reports whether the congestion window is used enough to grow.
func (c *Conn) windowLimited() bool {
	return c.usage.limited || c.cubic.slowStart() && c.cubic.cwnd < 2*c.usage.peak
}
