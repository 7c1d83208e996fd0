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
	a, p := s.air, s.head()
	airtime := p.last.Airtime
	if p.settled {
		if s.queue.len == 1 {
			return never
		}
		airtime = min(airtime, s.queue.at(1).last.Airtime)
	}
	switch {
	case s.state == contending:
		return s.access.earliest(a.now, airtime)
	case s.state == awaitingAck && !p.settled && p.lastAttempt():
		return s.timer(timeout)
	case s.state == sending && !p.settled && (p.fragmentsLeft == 1 || p.lastAttempt()):
		return s.frame.end
	}
	return s.access.earliest(a.now, airtime)
}

// busyUntil returns a time until which the station is sure to find the channel busy.
func (s *station) busyUntil() time.Duration {
	until := max(s.idleSince, s.listensAt)
	for _, f := range s.air.frames {
		if in := &f.signals[s.id]; in.holds || in.energy >= 1 {
			until = max(until, f.end)
		}
	}
	return until
}
