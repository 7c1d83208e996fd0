package tcp

import (
	"slices"
	"time"
)

// ack is what one acknowledgement told the sender.
type ack struct {
	upTo      Seq
	echo      timestamp
	advanced  bool // it moved una
	duplicate bool // it brought no data, window or progress
	sacked    bool // it reported a packet beyond a hole
	dsack     bool // it reported a duplicate (RFC 2883),
	probeDup  bool // which was a loss probe
	// original is set if it reported a packet that was sent before the last
	// timeout and never again.
	original  bool
	delivered int
	lost      int  // packets that it showed to be lost
	lostAgain bool // a retransmission among them
	rearm     bool // the retransmission timer starts anew

	sackedBefore Seq           // the highest SACK until now
	firstSent    time.Duration // of its earliest packet that was sent once, or Never
}

func (c *Conn) receiveAck(s *Segment) {
	a := ack{upTo: s.Ack, echo: s.echo, advanced: s.Ack > c.una, sackedBefore: c.highestSacked, firstSent: Never}
	edge := s.Ack + Seq(s.window)
	a.duplicate = !a.advanced && len(s.Data) == 0 && edge <= c.windowEnd
	c.windowEnd, c.lastHeard, c.probes = max(c.windowEnd, edge), c.now, 0
	idle, old := len(c.flight) == 0, s.Ack < c.una
	if old && s.sacks == 0 {
		return
	}
	c.receiveSACKs(s, &a)
	c.removeAcked(s, &a)
	c.rack.widen(&a, c.una, c.next)
	c.endLossProbe(&a)
	if idle && c.xmit == persistTimer && c.windowEnd > c.next {
		c.xmitAt, c.backoffs = Never, 0
	}
	if idle && !a.dsack {
		return
	}
	repair := noRepair
	if a.duplicate || a.sacked || a.dsack || c.phase != open {
		repair = c.advancePhase(&a)
	}
	if a.rearm && !c.armLossProbe(true) {
		c.armRetransmit()
	}
	if c.phase == fastRecovery {
		c.reduceWindow(&a)
	} else if c.windowLimited() && (a.advanced || c.rack.reordering > dupThreshold*mss) {
		c.cubic.grow(c.now, a.delivered)
	}
	c.repair(repair)
}

func (c *Conn) receiveSACKs(s *Segment, a *ack) {
	blocks := s.sack[:s.sacks]
	if len(blocks) > 0 && (blocks[0].seq < s.Ack || len(blocks) > 1 && blocks[1].covers(blocks[0])) {
		a.dsack, a.probeDup = true, c.probeResent && blocks[0].end == c.probeEnd
		if c.undo.possible && c.undo.resends > 0 && blocks[0].end > c.undo.from {
			c.undo.resends--
		}
	}
	for _, block := range blocks {
		i, _ := slices.BinarySearchFunc(c.flight, block.seq, func(p packet, seq Seq) int { return int(p.seq - seq) })
		for ; i < len(c.flight) && block.covers(c.flight[i].span); i++ {
			if p := &c.flight[i]; !p.sacked && p.end > s.Ack {
				c.deliver(p, a)
				c.mark(p, true, false, p.resent && !p.lost)
				a.sacked, c.highestSacked = true, max(c.highestSacked, p.end)
			}
		}
	}
}

// deliver learns from a packet that is reported for the first time.
func (c *Conn) deliver(p *packet, a *ack) {
	a.delivered++
	// An old timestamp on a cumulative acknowledgement shows that an earlier transmission arrived.
	if !p.everResent || p.end > a.upTo || a.echo >= timestampAt(p.sentAt) {
		c.rack.advance(p, c.now-p.sentAt, c.rtt.least)
	}
	if !p.everResent {
		a.firstSent, a.original = min(a.firstSent, p.sentAt), a.original || p.end <= c.recoverAt
		c.rack.reordering = max(c.rack.reordering, a.sackedBefore-p.seq)
	}
}

// removeAcked frees what is acknowledged in order, and samples the round trip.
func (c *Conn) removeAcked(s *Segment, a *ack) {
	sampled, ambiguous, n := a.firstSent, false, 0
	for ; n < len(c.flight) && c.flight[n].end <= s.Ack; n++ {
		p := &c.flight[n]
		if !p.sacked {
			c.deliver(p, a)
		}
		ambiguous = ambiguous || p.everResent
		c.count(p, -1)
	}
	if a.advanced {
		c.flight = dropFront(c.flight, n)
		if len(c.flight) > 0 {
			c.flight[0].seq = s.Ack
		}
		if c.buffer = c.buffer[min(int(s.Ack-c.una), len(c.buffer)):]; len(c.buffer) == 0 {
			c.buffer = nil
		}
		c.una, c.backoffs = s.Ack, 0
	}
	if !ambiguous {
		sampled = a.firstSent
	}
	switch {
	case sampled != Never:
		c.rtt.sample(c.now-sampled, c.una, c.next)
		c.cubic.sample(c.now, c.now-sampled, c.una, c.next)
	case a.advanced: // Karn's rule does not bind with timestamps
		c.rtt.sample(c.sinceEcho(s), c.una, c.next)
	}
	a.rearm = a.advanced || len(c.flight) > 0 && sampled < c.flight[0].sentAt
}

// dropFront removes a queue's first n items, and keeps a short queue's memory for reuse.
func dropFront[T any](queue []T, n int) []T {
	const short = 16
	if len(queue)-n <= short {
		return slices.Delete(queue, 0, n)
	}
	clear(queue[:n])
	return queue[n:]
}
