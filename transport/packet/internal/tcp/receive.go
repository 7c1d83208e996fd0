package tcp

import (
	"cmp"
	"io"
	"slices"
	"time"
)

// The data that a receiver will hold. Linux starts with half of tcp_rmem's
// default, and grows it to stay ahead of a sender in slow start.
const (
	initialReceiveBuffer = 64 << 10
	maxReceiveBuffer     = 3 << 20
)

type receiver struct {
	expected     Seq // the next byte in order
	advertised   Seq // the right edge of the window, which never moves back
	receiveLimit int
	finReceived  bool
	echo         timestamp

	inOrder    [][]byte
	unread     int
	outOfOrder []fragment // by sequence
	received   []span     // what those cover, the latest first
	dsack      span       // a duplicate still to be reported, if not empty

	peerMSS, lastSize int // the size of the peer's full segments, as far as it shows
	delayedAck
}

type fragment struct {
	span // one longer than the data if it has a FIN
	data []byte
}

func (r *receiver) highestReceived() Seq {
	end := r.expected
	for _, s := range r.received {
		end = max(end, s.end)
	}
	return end
}

// acceptable answers a segment that is outside the window, and otherwise notes its timestamp.
func (c *Conn) acceptable(s *Segment) bool {
	switch at := s.span(); {
	case s.Ack > c.next: // from another connection on the same ports
	case at.end < c.acked && at.seq < at.end:
		c.duplicate(at)
		c.sendAck()
	case at.end < c.acked || at.seq > c.advertised:
		c.challenge()
	default:
		if at.seq <= c.acked {
			c.echo = max(c.echo, s.val)
		}
		return true
	}
	return false
}

func (c *Conn) duplicate(s span) {
	c.dsack, c.ackOwed = s, true
	c.quickAcks, c.pingpong, c.ackDelay = maxQuickAcks, false, minAckDelay
}

func (c *Conn) receiveData(s *Segment) {
	f := fragment{s.span(), s.Data}
	switch {
	case f.seq == f.end:
	case f.end <= c.expected:
		c.duplicate(f.span)
	case c.orphan && len(f.data) > 0:
		c.reset(nil) // nobody will read it
	case f.seq > c.expected:
		c.ackOwed = true
		c.holdOutOfOrder(f)
	default:
		if f.seq < c.expected {
			c.dsack = span{f.seq, c.expected}
		}
		c.take(f)
		c.noteArrival(s)
		c.fillHole()
	}
}

// take appends a fragment that reaches past the data in order.
func (c *Conn) take(f fragment) {
	if data := f.data[c.expected-f.seq:]; len(data) > 0 {
		c.inOrder, c.unread = append(c.inOrder, data), c.unread+len(data)
	}
	if c.expected = f.end; int(f.end-f.seq) > len(f.data) {
		// The answer to a FIN waits for the application's own, unless that has gone.
		c.finReceived, c.pingpong, c.ackNow = true, true, c.ackNow || c.finSent
	}
}

func (c *Conn) holdOutOfOrder(f fragment) {
	if slices.ContainsFunc(c.received, func(s span) bool { return s.covers(f.span) }) {
		c.dsack = f.span
	} else {
		i, _ := slices.BinarySearchFunc(c.outOfOrder, f.seq, func(held fragment, seq Seq) int { return cmp.Compare(held.seq, seq) })
		c.outOfOrder = slices.Insert(c.outOfOrder, i, f)
	}
	merged := f.span
	c.received = slices.DeleteFunc(c.received, func(s span) bool {
		touches := s.seq <= f.end && f.seq <= s.end
		if touches {
			merged = span{min(merged.seq, s.seq), max(merged.end, s.end)}
		}
		return touches
	})
	c.received = slices.Insert(c.received, 0, merged)
}

func (c *Conn) fillHole() {
	if len(c.outOfOrder) == 0 {
		return
	}
	n := 0
	for ; n < len(c.outOfOrder) && c.outOfOrder[n].seq <= c.expected; n++ {
		f := c.outOfOrder[n]
		if f.seq < c.expected {
			c.dsack = span{f.seq, min(f.end, c.expected)}
		}
		if f.end > c.expected {
			c.take(f)
		}
	}
	c.outOfOrder, c.ackNow = dropFront(c.outOfOrder, n), true
	c.received = slices.DeleteFunc(c.received, func(s span) bool { return s.end <= c.expected })
}

// Readable reports whether Read has data or an error to return.
func (c *Conn) Readable() bool { return c.unread > 0 || c.finReceived || c.state == closed }

// Read takes data that has arrived in order. It returns 0 and no error if there is none yet.
func (c *Conn) Read(now time.Duration, p []byte) (n int, err error) {
	switch c.now = now; {
	case c.unread > 0:
	case c.finReceived:
		return 0, io.EOF
	default:
		return 0, c.err
	}
	whole := 0
	for whole < len(c.inOrder) && n < len(p) {
		copied := copy(p[n:], c.inOrder[whole])
		if n, c.inOrder[whole] = n+copied, c.inOrder[whole][copied:]; len(c.inOrder[whole]) == 0 {
			whole++
		}
	}
	c.inOrder, c.unread = dropFront(c.inOrder, whole), c.unread-n
	c.receiveLimit = min(c.receiveLimit+2*n, maxReceiveBuffer)
	if c.state == established {
		c.acknowledgeRead()
	}
	return n, nil
}

// window returns the window to advertise. Less than a segment counts as none.
func (r *receiver) window() Seq {
	free := r.receiveLimit - r.unread
	if free < mss {
		free = 0
	}
	return max(Seq(free), r.advertised-r.expected)
}
