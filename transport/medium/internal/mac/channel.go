// Package mac puts nodes on one radio channel, under the unslotted CSMA/CA of
// IEEE 802.15.4 or the DCF of IEEE 802.11. Carrier sense, collisions, capture and
// hidden nodes follow from the SINR of each frame at each node.
//
// A [Channel] is a state machine with no goroutine and no clock. Times count from
// any origin. Before a call that takes a time, step all the events before it.
package mac

import (
	"cmp"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Packet is what a node offers. From and To index the channel's names.
type Packet[P any] struct {
	From, To int
	Bytes    int // without the MAC's headers
	Payload  P
}

// Outcome is the fate of a packet. Each packet that is offered has exactly one.
type Outcome[P any] struct {
	Packet[P]
	Offered, At time.Duration
	// Lost is empty if the receiver has the packet's last fragment at At.
	Lost transport.Cause
}

// Channel is one radio channel and the nodes on it. It is not safe for concurrent use.
type Channel[P any] struct {
	air *air

	// The payloads stay here, so that the rest of the package is not generic.
	pending []Outcome[P] // by packet ID
	freeIDs []int
	outcome Outcome[P]
}

// New returns an idle channel. link is asked when a packet is offered, for its bit rate,
// frame size, retries and queue, and for every receiver when a frame goes on the air.
// A link's delay, jitter, duplicates and reordering are left to the caller.
func New[P any](standard radio.Standard, names []raft.ServerID, link func(from, to raft.ServerID) transport.Link, seed uint64) *Channel[P] {
	return &Channel[P]{air: newAir(standard, names, link, seed)}
}

// Offer queues a packet at its sender.
func (c *Channel[P]) Offer(now time.Duration, p Packet[P]) {
	id := len(c.pending)
	if last := len(c.freeIDs) - 1; last >= 0 {
		id, c.freeIDs = c.freeIDs[last], c.freeIDs[:last]
	} else {
		c.pending = append(c.pending, Outcome[P]{})
	}
	c.pending[id] = Outcome[P]{Packet: p, Offered: now}
	c.air.advance(now)
	c.air.stations[p.From].offer(id, p.To, p.Bytes)
}

// Next returns the time of the next event, or agenda.Never.
func (c *Channel[P]) Next() time.Duration { return c.air.next() }

// NextOutcome returns a time before which Step returns no outcome, unless something is
// offered or set first. It is agenda.Never if every packet has had its outcome.
func (c *Channel[P]) NextOutcome() time.Duration { return c.air.nextOutcome() }

// Step carries out the next event, and returns the outcome that it settles, or nil.
// The outcome is valid until the next call of Step.
func (c *Channel[P]) Step() *Outcome[P] {
	a := c.air
	if a.fates.len == 0 {
		if a.step(); a.fates.len == 0 {
			return nil
		}
	}
	f := *a.fates.at(0)
	a.fates.pop()
	c.outcome, c.pending[f.id] = c.pending[f.id], Outcome[P]{}
	c.outcome.At, c.outcome.Lost = f.at, f.lost
	c.freeIDs = append(c.freeIDs, f.id)
	return &c.outcome
}

// SetDown switches a node off or on. One that is off loses its queue and the fragments
// that it has received, stops in mid-frame, and neither sends nor receives.
func (c *Channel[P]) SetDown(now time.Duration, node int, down bool) {
	c.air.advance(now)
	c.air.stations[node].setDown(down)
}

// SetNeighbour sets the share of the time that another network's frames take.
func (c *Channel[P]) SetNeighbour(now time.Duration, share radio.Probability) {
	c.air.advance(now)
	c.air.neighbour.setShare(share)
}

// Busy returns for how long so far there has been any frame on the air.
func (c *Channel[P]) Busy(now time.Duration) time.Duration {
	if a := c.air; len(a.frames) > 0 {
		return a.busy + max(now, a.now) - a.busySince
	}
	return c.air.busy
}

// Stats returns the bytes, airtime, attempts and collisions of every link that has
// carried a frame, ordered by From and To. A frame counts when it ends.
func (c *Channel[P]) Stats() []transport.LinkStats {
	var all []transport.LinkStats
	for _, s := range c.air.stations {
		for i := range s.links {
			if stats := &s.links[i].stats; stats.Airtime > 0 {
				all = append(all, *stats)
			}
		}
	}
	slices.SortFunc(all, func(a, b transport.LinkStats) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return all
}
