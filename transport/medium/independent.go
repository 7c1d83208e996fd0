package medium

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
)

// QueueLimit is how many packets may wait for one link: Linux's default txqueuelen.
const QueueLimit = 1000

// independent gives each directed link a channel of its own.
type independent[P any] struct {
	names  []raft.ServerID
	state  func(from, to raft.ServerID) transport.Link
	seed   uint64
	down   []bool
	links  map[[2]Node]*link[P]
	events agenda.Queue[event[P]]
}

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
	waited time.Duration // in the queue
	late   bool          // it is a late copy, which was counted when it was sent
}

// Independent returns a medium in which links do not affect each other. Each
// sends its packets in order, at its bit rate, and drops them at the tail of its
// queue. state is asked for a link when a packet goes on the air.
func Independent[P any](names []raft.ServerID, state func(from, to raft.ServerID) transport.Link, seed uint64) Medium[P] {
	return &independent[P]{names: names, state: state, seed: seed, down: make([]bool, len(names)), links: map[[2]Node]*link[P]{}}
}

func (m *independent[P]) Offer(now time.Duration, p Packet[P]) {
	if m.down[p.From] {
		return
	}
	l := m.links[[2]Node{p.From, p.To}]
	if l == nil {
		l = &link[P]{Path: transport.NewPath(m.seed, m.names[p.From], m.names[p.To])}
		l.free.Value.link, m.links[[2]Node{p.From, p.To}] = l, l
	}
	if p.Resent {
		l.Stats.Resent++
	}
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

func (m *independent[P]) transmit(l *link[P], now time.Duration, w waiting[P]) {
	l.state = m.state(l.Stats.From, l.Stats.To)
	hop := l.Transmit(&l.state, time.Unix(0, int64(now)), w.Bytes)
	l.busyUntil = time.Duration(hop.Leaves.UnixNano())
	arrives := time.Duration(hop.Arrives.UnixNano())
	if hop.Lost == "" {
		l.Stats.Transit += now - w.since
		m.events.Schedule(&agenda.Event[event[P]]{Value: event[P]{link: l, packet: w.Packet, hop: hop, waited: now - w.since}}, arrives)
	}
	if hop.LateCopy > 0 {
		m.events.Schedule(&agenda.Event[event[P]]{Value: event[P]{link: l, packet: w.Packet, late: true}}, arrives+hop.LateCopy)
	}
}

func (m *independent[P]) Next() time.Duration { return m.events.Next() }

func (m *independent[P]) Step() *Packet[P] {
	e := m.events.Pop()
	switch v, l := &e.Value, e.Value.link; {
	case e == &l.free:
		m.transmit(l, e.At(), l.queue[0])
		if l.queue[0], l.queue = (waiting[P]{}), l.queue[1:]; len(l.queue) > 0 {
			m.events.Schedule(&l.free, l.busyUntil)
		}
	case !m.down[v.packet.To]:
		return &v.packet
	case !v.late:
		l.Stats.Transit -= v.waited
		l.Drop(v.hop, transport.CauseUnreachable)
	}
	return nil
}

func (m *independent[P]) SetDown(n Node, down bool) {
	m.down[n] = down
	for ends, l := range m.links {
		if down && ends[0] == n {
			l.queue = nil
			m.events.Cancel(&l.free)
		}
	}
}

func (m *independent[P]) Stats() []transport.LinkStats {
	all := make([]transport.LinkStats, 0, len(m.links))
	for _, l := range m.links {
		s := l.Stats
		s.Dropped = maps.Clone(s.Dropped)
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b transport.LinkStats) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return all
}
