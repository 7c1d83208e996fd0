package medium_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Three nodes offer more than the channel carries, and switch off and on.
func TestEveryPacketOnASharedChannelArrivesOrIsDroppedOnce(t *testing.T) {
	const delay = 20 * time.Millisecond
	for _, standard := range []radio.Standard{radio.IEEE802154, radio.WiFi} {
		l := transport.Link{Delay: delay, Channel: standard.Channel()}
		l.Channel.Loss, l.Channel.MAC.Queue = 0.4, 8
		m := medium.New[time.Duration](standard, []raft.ServerID{"a", "b", "c"}, transport.Uniform(l), 1)
		var offered, arrived uint64
		runUntil := func(end time.Duration) {
			for m.Next() < end {
				at, soonest := m.Next(), m.NextDelivery()
				if p := m.Step(); p != nil {
					if arrived++; at < soonest || at < p.Payload+l.Channel.Airtime(p.Bytes)+delay {
						t.Fatalf("%v: a packet offered at %v arrives at %v, and none was due before %v", standard, p.Payload, at, soonest)
					}
				}
			}
		}
		rng, down := rand.New(rand.NewPCG(1, 2)), [3]bool{}
		for now := time.Duration(0); offered < 20_000; now += time.Duration(rng.Int64N(int64(4 * l.Channel.Airtime(150)))) {
			runUntil(now)
			from := medium.Node(rng.IntN(3))
			if rng.IntN(200) == 0 || down[from] && rng.IntN(10) == 0 {
				down[from] = !down[from]
				m.SetDown(now, from, down[from])
			}
			if !down[from] {
				m.Offer(now, medium.Packet[time.Duration]{From: from, To: (from + 1) % 3, Bytes: 1 + rng.IntN(300), Payload: now})
				offered++
			}
		}
		runUntil(medium.Never)
		total := topology.Total(m.Stats())
		if total.Frames != offered || arrived+topology.Dropped(total) != offered || arrived == 0 || len(total.Dropped) < 4 {
			t.Errorf("%v: of %d packets %d arrived: %+v", standard, offered, arrived, total)
		}
	}
}
