// Package medium decides who gets the air. A sender offers a packet now, and
// the medium later delivers it, or counts it as dropped for a cause.
//
// A link with a MAC contends for one channel with all others that have it. Any
// other link has a channel of its own.
//
// A medium is a state machine with no goroutine and no clock. Times count from
// any origin, and must not go back.
package medium

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
	"github.com/raftwave/raftwave/transport/medium/internal/mac"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Never is what [Medium.Next] returns for an idle medium.
const Never = agenda.Never

// Node is an index into the names that a medium was made with.
type Node int

// Packet is what a node offers. The medium does not look at the payload.
type Packet[P any] struct {
	From, To Node
	Bytes    int  // with every header above the link layer
	Resent   bool // the sender has sent its contents before
	Payload  P

	// AirOnly says that the sender applies the rest of the link, and counts the packet.
	// [Medium.Step] returns it as soon as the MAC has done with it, with Lost set if it is.
	AirOnly bool
	Lost    transport.Cause
}

// Medium carries packets between the nodes of a site. It is not safe for
// concurrent use.
type Medium[P any] struct {
	names  []raft.ServerID
	state  func(from, to raft.ServerID) transport.Link
	seed   uint64
	down   []bool
	links  map[[2]Node]*link[P]
	events agenda.Queue[event[P]]
	shared *mac.Channel[Packet[P]] // nil without a MAC
}

// New returns a medium whose links have the given MAC or none. state is asked for a
// link when a packet goes on the air.
func New[P any](standard radio.Standard, names []raft.ServerID, state func(from, to raft.ServerID) transport.Link, seed uint64) *Medium[P] {
	m := &Medium[P]{names: names, state: state, seed: seed, down: make([]bool, len(names)), links: map[[2]Node]*link[P]{}}
	if standard != radio.NoMAC {
		m.shared = mac.New[Packet[P]](standard, names, state, seed)
	}
	return m
}

// Offer queues a packet at its sender.
func (m *Medium[P]) Offer(now time.Duration, p Packet[P]) {
	if !p.AirOnly && m.down[p.From] {
		return
	}
	if p.Resent {
		m.link(&p).Stats.Resent++
	}
	var l transport.Link
	if m.shared != nil || p.AirOnly {
		l = m.state(m.names[p.From], m.names[p.To])
	}
	switch {
	case m.shared != nil && l.Channel.MAC.Standard != radio.NoMAC:
		m.shared.Offer(now, mac.Packet[Packet[P]]{From: int(p.From), To: int(p.To), Bytes: p.Bytes, Payload: p})
	case p.AirOnly: // its link has lost its MAC since the sender looked, or is invalid and so cut
		if l.Cut {
			p.Lost = transport.CauseCut
		}
		m.events.Schedule(&agenda.Event[event[P]]{Value: event[P]{packet: p}}, now)
	default:
		m.enqueue(m.link(&p), now, p)
	}
}

// Next returns the time of the medium's next event, or [Never].
func (m *Medium[P]) Next() time.Duration {
	if m.shared == nil {
		return m.events.Next()
	}
	return min(m.events.Next(), m.shared.Next())
}

// NextDelivery returns a time before which Step returns no packet. A caller can sleep
// until then, and catch up on the events that it has missed.
func (m *Medium[P]) NextDelivery() time.Duration {
	if m.shared == nil {
		return m.events.Next()
	}
	return min(m.events.Next(), m.shared.NextOutcome())
}

// Step carries out the next event, and returns the packet that arrives then, or nil.
// The packet is valid until the next call of any method.
func (m *Medium[P]) Step() *Packet[P] {
	if m.shared != nil && m.shared.Next() < m.events.Next() {
		return m.stepShared()
	}
	e := m.events.Pop()
	switch v, l := &e.Value, e.Value.link; {
	case v.packet.AirOnly:
		return &v.packet
	case e == &l.free:
		m.dequeue(l, e.At())
	case !m.down[v.packet.To]:
		return &v.packet
	case !v.late:
		l.Stats.Transit -= v.waited
		l.Drop(v.hop, transport.CauseUnreachable)
	}
	return nil
}

func (m *Medium[P]) stepShared() *Packet[P] {
	o := m.shared.Step()
	if o == nil {
		return nil
	}
	p := &o.Payload
	if p.AirOnly {
		p.Lost = o.Lost
		return p
	}
	l := m.link(p)
	l.state = m.state(l.Stats.From, l.Stats.To)
	m.propagate(l, p, l.Complete(&l.state, timeOf(o.Offered), timeOf(o.At), o.Lost), 0)
	return nil
}

// SetDown switches a node off or on. One that is off loses its queue, and
// neither sends nor receives.
func (m *Medium[P]) SetDown(now time.Duration, n Node, down bool) {
	m.down[n] = down
	for ends, l := range m.links {
		if down && ends[0] == n {
			l.queue = nil
			m.events.Cancel(&l.free)
		}
	}
	if m.shared != nil {
		m.shared.SetDown(now, int(n), down)
	}
}

// SetNeighbour gives another network a share of the shared channel, if there is one.
func (m *Medium[P]) SetNeighbour(now time.Duration, share radio.Probability) {
	if m.shared != nil {
		m.shared.SetNeighbour(now, share)
	}
}

// Busy returns for how long the shared channel has had a frame on the air.
func (m *Medium[P]) Busy(now time.Duration) time.Duration {
	if m.shared == nil {
		return 0
	}
	return m.shared.Busy(now)
}

// Stats returns the counts of every link used so far, ordered by From and To.
func (m *Medium[P]) Stats() []transport.LinkStats {
	all := make([]transport.LinkStats, 0, len(m.links))
	for _, l := range m.links {
		s := l.Stats
		s.Dropped = maps.Clone(s.Dropped)
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b transport.LinkStats) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	if m.shared == nil {
		return all
	}
	return topology.AddStats(all, m.shared.Stats())
}
