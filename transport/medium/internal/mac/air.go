package mac

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// air is the state that the stations share.
type air struct {
	phy
	link func(from, to raft.ServerID) transport.Link
	seed uint64

	stations  []*station // the nodes, and then the neighbour
	neighbour neighbour

	now    time.Duration
	timers timers
	fates  ring[fate] // settled, and not yet returned by Step

	frames    []*frame      // those on the air
	busy      time.Duration // with a frame on the air, up to busySince
	busySince time.Duration
}

type fate struct {
	id   int
	at   time.Duration
	lost transport.Cause
}

// frame is a station's transmission, from its decision to send until the last bit.
type frame struct {
	radio.Frame
	from, to   *station // to is nil for the neighbour's frames
	ack        bool
	rate       *rate
	start, end time.Duration

	signals []signal // by station; set when it starts
	// lost is why the addressee cannot get it, whatever its SINR.
	lost transport.Cause
}

func newAir(standard radio.Standard, names []raft.ServerID, link func(from, to raft.ServerID) transport.Link, seed uint64) *air {
	n := len(names) + 1
	a := &air{phy: newPHY(standard), link: link, seed: seed, now: longAgo, timers: newTimers(int(events)*n + 1)}
	for id := range n {
		s := &station{air: a, id: id, idleSince: longAgo, listensAt: longAgo}
		s.frame = frame{from: s, signals: make([]signal, n)}
		name := ""
		if id < len(names) {
			name, s.links = string(names[id]), newLinks(names[id], names)
		}
		s.rng = rand.New(rand.NewPCG(radio.LinkSeed(seed, name, ""), uint64(id)))
		s.access = newAccess(s)
		a.stations = append(a.stations, s)
	}
	a.neighbour = newNeighbour(a.stations[n-1])
	return a
}

func (a *air) advance(now time.Duration) { a.now = max(a.now, now) }

func (a *air) next() time.Duration {
	if a.fates.len > 0 {
		return a.fates.at(0).at
	}
	_, at := a.timers.earliest()
	return at
}

func (a *air) step() {
	i, at := a.timers.earliest()
	if at == never {
		return
	}
	a.advance(at)
	a.timers.set(i, never)
	switch n := len(a.stations); {
	case i < n:
		a.stations[i].frameEnds()
	case i < 2*n:
		a.stations[i-n].timeout()
	case i < 3*n:
		a.start(&a.stations[i-2*n].frame)
	default:
		a.neighbour.arrive()
	}
}

func (a *air) settle(id int, lost transport.Cause) { *a.fates.push() = fate{id, a.now, lost} }

// start puts a frame on the air.
func (a *air) start(f *frame) {
	if len(a.frames) == 0 {
		a.busySince = a.now
	}
	a.frames = append(a.frames, f)
	f.from.setTimer(frameEnds, f.end)
	a.propagate(f)
	for i, s := range a.stations {
		if f.signals[i].snr > 0 {
			s.signalStarts(f)
		}
	}
}

// stop takes a frame off the air, at its end or before, and returns why its addressee
// did not get it.
func (a *air) stop(f *frame) (lost transport.Cause) {
	i, last := slices.Index(a.frames, f), len(a.frames)-1
	if a.frames[i], a.frames = a.frames[last], a.frames[:last]; last == 0 {
		a.busy += a.now - a.busySince
	}
	if f.to != nil {
		lost = f.to.verdict(f)
		f.from.links[f.to.id].count(f, a.now, lost)
	}
	for i, s := range a.stations {
		if f.signals[i].snr > 0 {
			s.signalEnds(f, lost)
		}
	}
	return lost
}
