package medium

import (
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
)

// QueueLimit is how many packets may wait for a link without a MAC: Linux's default txqueuelen.
const QueueLimit = 1000

// link is one directed link. Without a MAC it sends its packets in order, at its bit
// rate, and drops them at the tail of its queue.
type link[P any] struct {
	*transport.Path
	state     transport.Link // scratch, so that asking for a link allocates nothing
	queue     []waiting[P]
	busyUntil time.Duration
	free      agenda.Event[event[P]] // scheduled while packets wait
}

type waiting[P any] struct {
	Packet[P]
	since time.Duration
}

// event is an arrival, or the moment at which a link can send its next packet.
type event[P any] struct {
	link   *link[P]
	packet Packet[P]
	hop    transport.Hop
	waited time.Duration // in the link's queue
	late   bool          // it is a late copy, which was counted when it was sent
}

func (m *Medium[P]) link(p *Packet[P]) *link[P] {
	l := m.links[[2]Node{p.From, p.To}]
	if l == nil {
		l = &link[P]{Path: transport.NewPath(m.seed, m.names[p.From], m.names[p.To])}
		l.free.Value.link, m.links[[2]Node{p.From, p.To}] = l, l
	}
	return l
}

func (m *Medium[P]) enqueue(l *link[P], now time.Duration, p Packet[P]) {
	switch {
	case len(l.queue) == 0 && l.busyUntil <= now:
		m.transmit(l, now, waiting[P]{p, now})
	case len(l.queue) < QueueLimit:
		l.queue = append(l.queue, waiting[P]{p, now})
		m.events.Schedule(&l.free, l.busyUntil)
	default:
		l.Stats.Frames++
		l.Drop(transport.Hop{}, transport.CauseQueue)
	}
}

func (m *Medium[P]) dequeue(l *link[P], now time.Duration) {
	m.transmit(l, now, l.queue[0])
	if l.queue[0], l.queue = (waiting[P]{}), l.queue[1:]; len(l.queue) > 0 {
		m.events.Schedule(&l.free, l.busyUntil)
	}
}

func (m *Medium[P]) transmit(l *link[P], now time.Duration, w waiting[P]) {
	l.state = m.state(l.Stats.From, l.Stats.To)
	hop := l.Transmit(&l.state, timeOf(now), w.Bytes)
	l.busyUntil = time.Duration(hop.Leaves.UnixNano())
	m.propagate(l, &w.Packet, hop, now-w.since)
}

// propagate schedules the arrivals of a packet that has been on the air.
func (m *Medium[P]) propagate(l *link[P], p *Packet[P], hop transport.Hop, waited time.Duration) {
	arrives := time.Duration(hop.Arrives.UnixNano())
	if hop.Lost == "" {
		l.Stats.Transit += waited
		m.events.Schedule(&agenda.Event[event[P]]{Value: event[P]{link: l, packet: *p, hop: hop, waited: waited}}, arrives)
	}
	if hop.LateCopy > 0 {
		m.events.Schedule(&agenda.Event[event[P]]{Value: event[P]{link: l, packet: *p, late: true}}, arrives+hop.LateCopy)
	}
}

func timeOf(d time.Duration) time.Time { return time.Unix(0, int64(d)) }
