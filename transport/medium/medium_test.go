package medium_test

import (
	"math"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/radio"
)

// pair is two nodes whose links are all in one state. Payloads number the packets.
type pair struct {
	*medium.Medium[int]
	link transport.Link
}

func newPair(l transport.Link) *pair {
	p := &pair{link: l}
	p.Medium = medium.New[int](radio.NoMAC, []raft.ServerID{"a", "b"}, func(_, _ raft.ServerID) transport.Link { return p.link }, 1)
	return p
}

func (p *pair) offer(now time.Duration, packets, bytes int) {
	for i := range packets {
		p.Offer(now, medium.Packet[int]{From: 0, To: 1, Bytes: bytes, Payload: i})
	}
}

type arrival struct {
	at     time.Duration
	number int
}

func (p *pair) runUntil(end time.Duration) (arrived []arrival) {
	for at := p.Next(); at < end; at = p.Next() {
		if packet := p.Step(); packet != nil {
			arrived = append(arrived, arrival{at, packet.Payload})
		}
	}
	return arrived
}

var slow = transport.Link{Delay: 5 * time.Millisecond, Channel: radio.Channel{BitRate: 8000}} // a byte takes 1 ms

func TestPacketsQueueForTheAirAndOverflowAtTheTail(t *testing.T) {
	const air, extra = 100 * time.Millisecond, 7
	p := newPair(slow)
	p.offer(0, 1+medium.QueueLimit+extra, 100)
	var transit time.Duration
	arrived := p.runUntil(medium.Never)
	for i, a := range arrived {
		if transit += a.at; a != (arrival{time.Duration(i+1)*air + slow.Delay, i}) {
			t.Fatalf("arrival %d is %+v", i, a)
		}
	}
	s := p.Stats()[0]
	if len(arrived) != 1+medium.QueueLimit || s.Dropped[transport.CauseQueue] != extra || s.Frames != uint64(len(arrived)+extra) ||
		s.Bytes != 100*uint64(len(arrived)) || s.Transit != transit {
		t.Errorf("%d arrived, in %v altogether: %+v", len(arrived), transit, s)
	}
}

func TestAFaultMeetsPacketsThatAreAlreadyQueued(t *testing.T) {
	p := newPair(slow)
	p.offer(0, 10, 100)
	arrived := p.runUntil(250 * time.Millisecond)
	p.link.Cut = true
	if arrived = append(arrived, p.runUntil(medium.Never)...); len(arrived) != 3 || p.Stats()[0].Dropped[transport.CauseCut] != 7 {
		t.Errorf("%d arrived: %+v", len(arrived), p.Stats())
	}
}

func TestANodeThatIsDownNeitherSendsNorReceives(t *testing.T) {
	p := newPair(slow)
	p.offer(0, 5, 100)
	p.SetDown(0, 0, true)
	if p.offer(0, 5, 100); len(p.runUntil(medium.Never)) != 1 {
		t.Error("more than the packet on the air came from a sender that is down")
	}
	before := p.Stats()[0].Transit
	p.SetDown(time.Second, 0, false)
	p.offer(time.Second, 5, 100)
	p.SetDown(time.Second, 1, true)
	if n := len(p.runUntil(medium.Never)); n > 0 || p.Stats()[0].Dropped[transport.CauseUnreachable] != 5 || p.Stats()[0].Transit != before {
		t.Errorf("%d reached a receiver that is down: %+v", n, p.Stats())
	}
}

func TestEachPacketMeetsTheChannelByItself(t *testing.T) {
	const packets = 20_000
	rayleigh := &radio.Budget{Power: 100, Noise: 1, Threshold: 10} // the mean SNR is 10 dB above the threshold
	for name, c := range map[string]struct {
		link          transport.Link
		cause         transport.Cause
		dropped, late float64
	}{
		"loss":      {transport.Link{Channel: radio.Channel{Loss: 0.1}}, transport.CauseLoss, 0.1, 0},
		"fragments": {transport.Link{Channel: radio.Channel{Loss: 0.1, FrameSize: 100}}, transport.CauseLoss, 1 - 0.9*0.9*0.9, 0},
		"fading":    {transport.Link{Channel: radio.Channel{Radio: rayleigh}}, transport.CauseFade, 1 - math.Exp(-0.1), 0},
		"reorder":   {transport.Link{Reorder: 0.2}, transport.CauseReordered, 0.2, 0.2},
		"duplicate": {transport.Link{Duplicate: 0.2}, "", 0, 0.2},
	} {
		p := newPair(c.link)
		p.offer(0, packets, 300)
		prompt, late := len(p.runUntil(transport.DefaultRetry)), len(p.runUntil(2*transport.DefaultRetry))
		if dropped := p.Stats()[0].Dropped[c.cause]; prompt+int(dropped) != packets {
			t.Errorf("%s: %d arrived at once and %d were dropped", name, prompt, dropped)
		}
		for got, want := range map[*int]float64{new(packets - prompt): c.dropped, &late: c.late} {
			if math.Abs(float64(*got)-want*packets) > 5*math.Sqrt(packets*want*(1-want)) {
				t.Errorf("%s: %d of %d packets, want a share of %v", name, *got, packets, want)
			}
		}
	}
}
