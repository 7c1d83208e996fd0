package mac

import (
	"time"

	"github.com/raftwave/raftwave/transport"
)

// reception follows the frame that a station is locked on. Its SINR is constant between
// the starts and ends of other frames.
type reception struct {
	frame   *frame // nil if the station is not locked
	garbled bool   // the SINR has been below the threshold

	sinr   float64
	since  time.Duration // when the SINR took that value
	hazard float64       // -ln of the chance that no bit before then is wrong
}

func (s *station) signalStarts(f *frame) {
	a, in := s.air, &f.signals[s.id]
	if s.rx.frame != nil {
		s.interferenceChanges()
		if s.losesLockTo(in) {
			s.rx.frame = nil
		}
	}
	preamble := in.margin * a.basic.threshold
	if s.rx.frame == nil && !s.down && a.now >= s.listensAt && in.audible && in.snr >= preamble {
		// Wi-Fi must defer to the start of any frame, even to one of a collision.
		in.holds = a.detection > 0
		if sinr := s.sinr(f); sinr >= preamble {
			s.lock(f, sinr)
		}
	}
	s.sense()
}

// losesLockTo reports whether a new signal spoils a preamble that is not yet detected.
func (s *station) losesLockTo(in *signal) bool {
	a, f := s.air, s.rx.frame
	held := &f.signals[s.id]
	return a.now <= f.start+a.detection && (in.snr > held.snr || s.rx.sinr < held.margin*a.basic.threshold)
}

func (s *station) lock(f *frame, sinr float64) {
	s.rx = reception{frame: f, sinr: sinr, since: s.air.now, garbled: sinr < s.threshold(f)}
	if f.ack && f.to == s && s.state == awaitingAck && f.end > s.timer(timeout) {
		s.setTimer(timeout, f.end) // in Wi-Fi the ACK need only start in time
	}
}

func (s *station) threshold(f *frame) float64 { return f.signals[s.id].margin * f.rate.threshold }

func (s *station) sinr(f *frame) float64 {
	floor := 1.0
	for _, other := range s.air.frames {
		if other != f {
			floor += other.signals[s.id].snr
		}
	}
	return f.signals[s.id].snr / floor
}

func (s *station) interferenceChanges() {
	rx := &s.rx
	if rx.frame.to == s { // only Wi-Fi reads the frames of others, and it has no error curve
		rx.hazard += s.air.exposure(rx.frame, rx.sinr, s.air.now-rx.since)
	}
	rx.sinr, rx.since = s.sinr(rx.frame), s.air.now
	rx.garbled = rx.garbled || rx.sinr < s.threshold(rx.frame)
}

// exposure returns -ln of the chance that a stretch of a frame has no bit error.
func (p *phy) exposure(f *frame, sinr float64, stretch time.Duration) float64 {
	hazard := p.hazard(sinr)
	if hazard == 0 {
		return 0
	}
	return hazard * float64(8*f.Bytes) * float64(stretch) / float64(f.Airtime)
}

// verdict returns why a station did not get a frame that was addressed to it.
func (s *station) verdict(f *frame) transport.Cause {
	a, in := s.air, &f.signals[s.id]
	switch {
	case f.lost != "":
		return f.lost
	case !in.audible || in.snr < s.threshold(f):
		return transport.CauseFade
	}
	// One draw serves for the frame as it was and as it would have been alone, which
	// tells a collision from a fade.
	alone := a.exposure(f, in.snr, f.Airtime)
	intact := s.rx.frame == f && !s.rx.garbled
	actual := alone
	if intact {
		actual = s.rx.hazard + a.exposure(f, s.rx.sinr, a.now-s.rx.since)
	}
	if actual > 0 {
		draw := s.rng.ExpFloat64()
		if draw < alone {
			return transport.CauseFade
		}
		intact = intact && draw >= actual
	}
	if !intact {
		return transport.CauseCollision
	}
	return ""
}

// signalEnds takes the verdict on the frame at its addressee.
func (s *station) signalEnds(f *frame, lost transport.Cause) {
	switch {
	case s.rx.frame == nil:
	case s.rx.frame != f:
		s.interferenceChanges()
	case f.to != s:
		s.rx.frame = nil
		s.access.heard(f, !s.rx.garbled && s.air.now >= f.end)
	default:
		s.rx.frame = nil
		if s.access.heard(f, lost == ""); lost == "" {
			s.receive(f)
		}
	}
	s.sense()
}

// deafen makes the station forget the frames that it was hearing.
func (s *station) deafen() {
	s.rx.frame = nil
	for _, f := range s.air.frames {
		f.signals[s.id].holds = false
	}
}

// sense brings the carrier sense up to date.
func (s *station) sense() {
	busy := s.rx.frame != nil || s.transmitting || s.down || s.sensesEnergy()
	if busy == s.busy {
		return
	}
	if s.busy = busy; !busy {
		s.idleSince = s.air.now
	}
	s.access.carrierChanged()
}

func (s *station) sensesEnergy() bool {
	energy := 0.0
	for _, f := range s.air.frames {
		in := &f.signals[s.id]
		if energy += in.energy; in.holds || energy >= 1 {
			return true
		}
	}
	return false
}
