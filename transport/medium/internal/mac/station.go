package mac

import (
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// station is one radio: a queue, a sender that waits for ACKs and retries, and a receiver.
type station struct {
	air    *air
	id     int
	links  []link // to each node; the neighbour has none
	rng    *rand.Rand
	access access
	down   bool

	queue   ring[packet] // the first is being sent
	state   state
	dataEnd time.Duration // of its latest data frame

	frame        frame
	transmitting bool          // frame is on the air, or about to be
	listensAt    time.Duration // when the radio has turned round after its last frame

	rx        reception
	busy      bool // the physical carrier sense
	idleSince time.Duration
}

// state is how far a station is with an attempt at the first packet of its queue.
// It sends ACKs in any state but sending.
type state int

const (
	idle state = iota
	contending
	sending
	awaitingAck
)

// access is how one station gets the channel under its standard.
type access interface {
	// contend begins the wait for the channel, and timeout continues it. It ends with
	// the station's send or accessFailed.
	contend()
	timeout()
	// finished ends an attempt at a frame. again says that the same one is next.
	finished(acked, again bool)
	// heard reports the end of a frame that the station was locked on.
	heard(f *frame, intact bool)
	carrierChanged()

	// earliest returns the soonest that a station which contends can settle its packet.
	earliest() time.Duration
	// earliestFrom does so for a packet whose next attempt begins at start or later.
	earliestFrom(p *packet, start time.Duration) time.Duration
}

func newAccess(s *station) access {
	if s.air.standard == radio.WiFi {
		return newDCF(s)
	}
	return newCSMA(s)
}

func (s *station) timer(e event) time.Duration {
	return s.air.timers.due[int(e)*len(s.air.stations)+s.id]
}

func (s *station) setTimer(e event, at time.Duration) {
	s.air.timers.set(int(e)*len(s.air.stations)+s.id, at)
}

func (s *station) timeout() {
	if s.state == awaitingAck {
		s.ackMissed()
	} else {
		s.access.timeout()
	}
}

// transmit commits the radio to a frame that starts after a delay.
func (s *station) transmit(to *station, size radio.Frame, ack bool, delay time.Duration) {
	a, f := s.air, &s.frame
	f.Frame, f.to, f.ack, f.rate = size, to, ack, a.rate(size.BitRate)
	f.start = a.now + delay
	f.end = f.start + size.Airtime
	s.transmitting, s.listensAt = true, f.end+a.Turnaround
	s.setTimer(frameStarts, f.start)
	s.deafen()
	s.sense()
}

func (s *station) frameEnds() {
	f := &s.frame
	lost := s.air.stop(f)
	s.transmitting = false
	switch {
	case f.to == nil:
		s.air.neighbour.sent()
	case !f.ack:
		s.awaitAck(lost)
	case lost != "" && f.to.state == awaitingAck && f.to.head().to == s:
		f.to.head().lost = lost
	}
	s.sense()
}

// receive takes an intact frame that is addressed to the station.
func (s *station) receive(f *frame) {
	if f.ack {
		s.acked()
		return
	}
	s.transmit(f.from, f.rate.ack, true, s.air.AckDelay)
	p := f.from.head()
	p.started = true
	if p.fragmentsLeft == 1 {
		f.from.settle(p, "")
	}
}

func (s *station) setDown(down bool) {
	if down == s.down {
		return
	}
	if s.down = down; down {
		s.switchOff()
	}
	s.sense()
}

func (s *station) switchOff() {
	a := s.air
	if s.timer(frameEnds) != never {
		s.frame.lost = transport.CauseUnreachable
		a.stop(&s.frame)
	}
	for e := range events {
		s.setTimer(e, never)
	}
	for ; s.queue.len > 0; s.queue.pop() {
		s.settle(s.head(), transport.CauseUnreachable)
	}
	s.deafen()
	s.state, s.transmitting, s.listensAt, s.access = idle, false, a.now, newAccess(s)

	// What was on its way to the station is lost too.
	for _, f := range a.frames {
		if f.to == s && f.lost != transport.CauseCut {
			f.lost = transport.CauseUnreachable
		}
	}
	for _, other := range a.stations {
		if other.queue.len > 0 && other.head().to == s && other.head().started {
			other.settle(other.head(), transport.CauseUnreachable)
		}
	}
}
