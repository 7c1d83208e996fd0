package mac

import "time"

// ccaTime is aCCATime of the OFDM PHY. Stations that start within it of each other collide.
const ccaTime = 4 * time.Microsecond

// dcf is the distributed coordination function of IEEE 802.11. A station counts its
// back-off down while the medium is idle, whether or not it has a packet. The count is
// brought up to date when the medium turns busy, so a slot costs no event.
type dcf struct {
	*station
	window     int  // CW + 1
	backingOff bool // if not, a packet may go after a DIFS alone
	slots      int  // left of the back-off at countFrom
	draw       int  // for the next back-off; it is drawn ahead, so that earliestFrom can read it

	countFrom time.Duration // the end of the DIFS or EIFS, while the medium is idle
	nav       time.Duration // until when the frames of others have reserved the medium
	garbled   bool          // an EIFS is due when the medium turns idle
	eifsEnd   time.Duration
}

func newDCF(s *station) *dcf {
	return &dcf{station: s, window: s.air.MinWindow, draw: s.rng.Int(), countFrom: longAgo, nav: longAgo, eifsEnd: longAgo}
}

func (d *dcf) difs() time.Duration { return d.air.CCA }

func (d *dcf) backoff() time.Duration { return time.Duration(d.slots) * d.air.Slot }

// expiry is when the back-off ends if the medium stays idle.
func (d *dcf) expiry() time.Duration { return d.countFrom + d.backoff() }

func (d *dcf) backOff() { d.backingOff, d.slots, d.draw = true, d.draw&(d.window-1), d.rng.Int() }

func (d *dcf) contend() {
	now := d.air.now
	if !d.busy && d.expiry() <= now {
		d.backingOff, d.slots = false, 0
	}
	switch {
	case d.backingOff:
	case d.busy || now < d.nav:
		d.backOff()
	default:
		d.countFrom = max(d.countFrom, now+d.difs())
	}
	if !d.busy {
		d.setTimer(timeout, d.expiry())
	}
}

func (d *dcf) timeout() {
	d.backingOff, d.slots = false, 0
	d.send(0)
}

func (d *dcf) finished(_, again bool) {
	if again {
		d.window = min(2*d.window, d.air.MaxWindow)
	} else {
		d.window = d.air.MinWindow
	}
	d.backOff()
	d.countFrom = max(d.countFrom, d.air.now+d.difs())
}

func (d *dcf) heard(f *frame, intact bool) {
	if d.garbled = !intact; d.garbled {
		return
	}
	d.eifsEnd = longAgo
	if !f.ack && f.to != nil && f.to != d.station {
		d.nav = max(d.nav, f.end+d.air.AckDelay+f.rate.ack.Airtime)
	}
}

func (d *dcf) carrierChanged() {
	if d.busy {
		d.freeze()
	} else {
		d.resume()
	}
}

func (d *dcf) freeze() {
	noticed := d.air.now + ccaTime
	if d.expiry() < noticed { // if it has a packet, it is too late to hold it back
		d.backingOff, d.slots = false, 0
		return
	}
	if d.countFrom < noticed {
		d.slots -= int((noticed - 1 - d.countFrom) / d.air.Slot)
	}
	if d.state == contending {
		d.setTimer(timeout, never)
		if !d.backingOff {
			d.backOff()
		}
	}
}

func (d *dcf) resume() {
	a := d.air
	if d.garbled { // leave time for the ACK of the frame that it could not read
		d.garbled, d.eifsEnd = false, a.now+a.AckDelay+a.basic.ack.Airtime+d.difs()
	}
	d.countFrom = max(max(a.now, d.nav)+d.difs(), d.eifsEnd)
	if d.state == contending && d.timer(timeout) == never {
		d.setTimer(timeout, d.expiry())
	}
}

// earliest allows for a start before the timer's: an intact frame cuts an EIFS short.
func (d *dcf) earliest() time.Duration {
	start := min(d.timer(timeout), max(d.busyUntil(), d.nav)+d.difs()+d.backoff())
	return start + d.head().last.Airtime
}

func (d *dcf) earliestFrom(p *packet, start time.Duration) time.Duration {
	return start + d.difs() + time.Duration(d.draw&(d.air.MinWindow-1))*d.air.Slot + p.last.Airtime
}
