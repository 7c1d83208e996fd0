package mac

import "time"

// nextOutcome returns a lower bound on the time of the next outcome.
func (a *air) nextOutcome() time.Duration {
	if a.fates.len > 0 {
		return a.next()
	}
	soonest := never
	for _, s := range a.stations[:a.neighbour.id] {
		if s.queue.len > 0 {
			soonest = min(soonest, s.nextOutcome())
		}
	}
	return max(soonest, a.next())
}

func (s *station) nextOutcome() time.Duration {
	switch p := s.head(); {
	case p.settled && s.queue.len == 1:
		return never
	case p.settled:
		return s.access.earliestFrom(s.queue.at(1), s.attemptEnds(p.lastAttempt()))
	case s.state == contending:
		return s.access.earliest()
	case s.state == sending && (p.fragmentsLeft == 1 || p.lastAttempt()):
		return s.frame.end
	case s.state == awaitingAck && p.lastAttempt():
		return s.timer(timeout)
	default:
		return s.access.earliestFrom(p, s.attemptEnds(true))
	}
}

// attemptEnds returns the soonest that the station can contend again after an ACK, or
// if it may time out, after that.
func (s *station) attemptEnds(mayTimeOut bool) time.Duration {
	a, f := s.air, s.head().fragment()
	if s.state == contending {
		return a.now
	}
	wait := a.AckDelay + a.rate(f.BitRate).ack.Airtime + a.spacing(f)
	if mayTimeOut {
		wait = min(wait, a.AckWait)
	}
	return s.dataEnd + wait
}

// busyUntil returns a time before which the station is sure to find the channel busy.
func (s *station) busyUntil() time.Duration {
	a := s.air
	if f := s.rx.frame; f != nil && a.now > f.start+a.detection {
		return f.end
	}
	return max(a.now, s.listensAt)
}
