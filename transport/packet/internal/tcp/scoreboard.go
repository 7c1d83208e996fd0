package tcp

import "time"

// packet is a segment that was sent and is not yet acknowledged in order.
type packet struct {
	span
	sentAt time.Duration // of its latest transmission
	order  uint64        // of that transmission, among all of the connection

	sacked     bool
	lost       bool
	resent     bool // a retransmission is in flight
	everResent bool // so an acknowledgement gives no round-trip time
}

// scoreboard is what the sender knows of its packets, in order of sequence.
type scoreboard struct {
	flight                     []packet
	sackedOut, lostOut, resent int // how many of them have each mark
	highestSacked              Seq
	transmissions              uint64
}

// inFlight is "pipe" in RFC 6675.
func (b *scoreboard) inFlight() int { return len(b.flight) - b.sackedOut - b.lostOut + b.resent }

// count adds a packet's marks to the totals, or with -1 takes them away.
func (b *scoreboard) count(p *packet, by int) {
	if p.sacked {
		b.sackedOut += by
	}
	if p.lost {
		b.lostOut += by
	}
	if p.resent {
		b.resent += by
	}
}

func (b *scoreboard) mark(p *packet, sacked, lost, resent bool) {
	b.count(p, -1)
	p.sacked, p.lost, p.resent = sacked, lost, resent
	b.count(p, 1)
}

// outstanding reports whether the packet's latest transmission may still arrive.
func (p *packet) outstanding() bool { return !p.sacked && (!p.lost || p.resent) }

func (b *scoreboard) anyResent() bool {
	return b.resent > 0 || len(b.flight) > 0 && b.flight[0].everResent
}
