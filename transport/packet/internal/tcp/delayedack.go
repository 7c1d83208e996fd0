package tcp

import "time"

const (
	minAckDelay  = 40 * time.Millisecond
	maxAckDelay  = 200 * time.Millisecond
	maxQuickAcks = 16
	// challengeGap is tcp_invalid_ratelimit, which keeps two ends from answering each other for ever.
	challengeGap = 500 * time.Millisecond
)

// delayedAck decides when the receiver acknowledges. After a start, a pause or a
// duplicate it does so at once for a while. If the application answers what it
// reads, the acknowledgement waits to ride on the answer.
type delayedAck struct {
	acked           Seq // by the last acknowledgement sent
	ackOwed, ackNow bool
	smallSegments   int // since then
	quickAcks       int
	pingpong        bool
	ackDelay        time.Duration // 0 before the first data
	lastData        time.Duration
	nextChallenge   time.Duration
}

// noteArrival adapts the delay to the gaps between segments.
func (c *Conn) noteArrival(s *Segment) {
	switch size := len(s.Data); {
	case size >= c.peerMSS || s.Flags&(PSH|FIN) == 0 && size == c.lastSize:
		c.peerMSS = size
	case size > 0:
		c.smallSegments++
	}
	switch gap := c.now - c.lastData; {
	case c.ackDelay == 0:
		c.quickAcks, c.ackDelay = maxQuickAcks, minAckDelay
	case gap <= minAckDelay/2:
		c.ackDelay = c.ackDelay/2 + minAckDelay/2
	case gap < c.ackDelay:
		c.ackDelay = min(c.ackDelay/2+gap, c.rtt.rto)
	case gap > c.rtt.rto:
		c.quickAcks = maxQuickAcks
	}
	c.ackOwed, c.lastData, c.lastSize = true, c.now, len(s.Data)
}

// acknowledge sends the acknowledgement that is owed, or sets its timer.
func (c *Conn) acknowledge() {
	switch {
	case !c.ackOwed:
	case c.ackNow || c.quickAcks > 0 && !c.pingpong || len(c.outOfOrder) > 0 || int(c.expected-c.acked) > c.peerMSS:
		c.sendAck()
	default:
		delay := min(c.ackDelay, max(c.rtt.smoothed, minAckDelay), maxAckDelay)
		if c.ackAt <= c.now+delay/4 {
			c.sendAck()
		} else {
			c.ackAt = min(c.ackAt, wheel(c.now, delay))
		}
	}
}

// acknowledgeRead acknowledges small segments once they are read, and reports a window that has doubled.
func (c *Conn) acknowledgeRead() {
	drained := c.ackOwed && c.unread == 0 && (c.smallSegments > 1 || c.smallSegments == 1 && !c.pingpong)
	left := c.advertised - c.expected
	if drained || !c.finReceived && c.window() > 2*left {
		c.sendAck()
	}
}

func (c *Conn) expireDelayedAck() {
	if c.pingpong {
		c.pingpong, c.ackDelay = false, minAckDelay
	} else {
		c.ackDelay = min(2*c.ackDelay, c.rtt.rto)
	}
	c.sendAck()
}

// challenge answers a segment that has no place in the connection.
func (c *Conn) challenge() {
	if c.now >= c.nextChallenge {
		c.nextChallenge = c.now + challengeGap
		c.sendAck()
	}
}

func (c *Conn) sendAck() { c.send(Segment{Seq: c.next}) }

func (c *Conn) sackCount() int {
	if c.dsack != (span{}) {
		return min(len(c.received)+1, maxSACKs)
	}
	return min(len(c.received), maxSACKs)
}

// attachAck adds the acknowledgement, the window, and the SACK blocks that fit.
func (c *Conn) attachAck(s *Segment) {
	window := c.window()
	s.Flags, s.Ack, s.window, c.advertised = s.Flags|ACK, c.expected, int32(window), c.expected+window
	if blocks := min(c.sackCount(), (mss-len(s.Data)-sackPadding)/sackBytes); blocks > 0 {
		rest := s.sack[:blocks]
		if c.dsack != (span{}) {
			rest[0], rest, c.dsack = c.dsack, rest[1:], span{}
		}
		copy(rest, c.received)
		s.sacks = uint8(blocks)
	}
	if c.ackOwed && c.quickAcks > 0 {
		if c.quickAcks--; c.quickAcks == 0 {
			c.ackDelay = minAckDelay
		}
	}
	c.acked, c.ackOwed, c.ackNow, c.smallSegments, c.ackAt = c.expected, false, false, 0, Never
}
