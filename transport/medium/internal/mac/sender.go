package mac

import (
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// packet is an entry of a station's queue.
type packet struct {
	id         int
	to         *station
	full, last radio.Frame
	retryLimit int
	// draws holds the CSMA/CA back-offs of its next attempt. They are drawn ahead, so that
	// NextOutcome can read them.
	draws uint64

	fragmentsLeft int             // those with no ACK yet
	retries       int             // of the first of them
	lost          transport.Cause // why the last attempt got no ACK
	started       bool            // the receiver has a fragment
	// settled says that it has had its outcome. The sender cannot know, and goes on
	// until it has an ACK; the receiver filters out those duplicates.
	settled bool
}

func (p *packet) fragment() radio.Frame {
	if p.fragmentsLeft > 1 {
		return p.full
	}
	return p.last
}

func (p *packet) lastAttempt() bool { return p.retries == p.retryLimit }

// cause returns the cause of a drop after the last attempt.
func (p *packet) cause() transport.Cause {
	switch p.lost {
	case transport.CauseLoss, transport.CauseFade, transport.CauseExtraLoss:
		if p.retryLimit > 0 {
			return transport.CauseRetryLimit
		}
	}
	return p.lost
}

func (s *station) head() *packet { return s.queue.at(0) }

func (s *station) offer(id, to, bytes int) {
	a, l := s.air, &s.links[to]
	state := a.link(l.stats.From, l.stats.To)
	c := &state.Channel
	if c.MAC.Standard != a.standard {
		*c = a.standard.Channel()
	}
	switch {
	case s.down:
		a.settle(id, transport.CauseUnreachable)
	case s.queue.len >= c.MAC.Queue:
		a.settle(id, transport.CauseQueue)
	default:
		p := s.queue.push()
		*p = packet{id: id, to: a.stations[to], retryLimit: c.MAC.Retries, draws: s.rng.Uint64()}
		p.fragmentsLeft, p.full, p.last = c.Fragments(bytes)
		if s.state == idle {
			s.nextAttempt()
		}
	}
}

func (s *station) settle(p *packet, lost transport.Cause) {
	if !p.settled {
		p.settled = true
		s.air.settle(p.id, lost)
	}
}

func (s *station) nextAttempt() {
	s.setTimer(timeout, never)
	if s.state = idle; s.queue.len > 0 {
		s.state = contending
		s.access.contend()
	}
}

// send is called when the station has won the channel.
func (s *station) send(delay time.Duration) {
	s.state = sending
	s.transmit(s.head().to, s.head().fragment(), false, delay)
	s.dataEnd = s.frame.end
}

// accessFailed is called when the station has found the channel busy too often.
func (s *station) accessFailed() {
	if p := s.head(); p.to != nil { // the neighbour never gives up
		s.settle(p, transport.CauseChannelAccess)
		s.queue.pop()
	}
	s.nextAttempt()
}

// awaitAck takes the verdict on the data frame that has just ended.
func (s *station) awaitAck(lost transport.Cause) {
	if lost == "" {
		lost = transport.CauseUnreachable // stands only if the ACK is never sent in full
	}
	s.state, s.head().lost = awaitingAck, lost
	s.setTimer(timeout, s.air.now+s.air.AckWait)
}

func (s *station) acked() {
	if s.state != awaitingAck { // it has restarted since it sent the frame
		return
	}
	p := s.head()
	p.retries = 0
	if p.fragmentsLeft--; p.fragmentsLeft == 0 {
		s.queue.pop()
	}
	s.access.finished(true, false)
	s.nextAttempt()
}

func (s *station) ackMissed() {
	p := s.head()
	if ack := &p.to.frame; p.to.transmitting && ack.ack && ack.to == s {
		p.lost = s.verdict(ack) // a slow Wi-Fi ACK outlasts the wait for its start
	}
	again := !p.lastAttempt()
	if again {
		p.retries++
	} else {
		s.settle(p, p.cause())
		s.queue.pop()
	}
	s.access.finished(false, again)
	s.nextAttempt()
}
