package survey

import "math"

// burstKind is where a burst is known from, which decides what shows it to be a broadcast.
type burstKind int8

const (
	k7Burst    burstKind = iota + 1 // the format says so
	tableRow                        // nothing does, so a missed one is only reported
	countedRun                      // receivers heard as many frames sent at the same time
	openRun                         // receivers heard the same numbers at the same time
)

// burst is a stretch of frames from one sender, as one receiver or all of them saw it.
type burst struct {
	interval
	kind burstKind
	sent float64
	// A run of a packet log has its sequence numbers, unwrapped.
	first, last, modulus int64
}

// kept returns how many of a sender's bursts are remembered, at the least. A run
// may come late, since only the next one on its link shows that it has ended.
func (k burstKind) kept() int {
	if k >= countedRun {
		return 256
	}
	return 8
}

// joined returns the burst of which a and b are two views, if they can be.
func (a burst) joined(b burst) (_ burst, ok bool) {
	switch {
	case a.kind != b.kind:
	case a.kind == openRun:
		b = b.alignedWith(a)
		ok = min(a.last, b.last) >= max(a.first, b.first) && a.keepsPaceWith(b)
		a.first, a.last, a.modulus = min(a.first, b.first), max(a.last, b.last), max(a.modulus, b.modulus)
		a.sent = max(a.sent, float64(a.last-a.first+1))
	default:
		ok = a.kind != countedRun || a.sent == b.sent
	}
	a.interval, a.sent = a.union(b.interval), max(a.sent, b.sent)
	return a, ok
}

// period returns a run's mean time between frames, or 0.
func (a burst) period() float64 { return float64(a.end-a.start) / float64(max(1, a.last-a.first)) }

// alignedWith allows for a counter that wrapped before one receiver began to hear it.
func (a burst) alignedWith(b burst) burst {
	if m, period := max(a.modulus, b.modulus), max(a.period(), b.period()); m > 0 && period > 0 {
		expected := float64(b.first) + float64(a.start-b.start)/period
		shift := m * int64(math.Round((expected-float64(a.first))/float64(m)))
		a.first, a.last = a.first+shift, a.last+shift
	}
	return a
}

// keepsPaceWith reports whether the frames that only one of two runs has fit in
// the time that only it covers. Links with counters of their own seldom do.
func (a burst) keepsPaceWith(b burst) bool {
	period := max(a.period(), b.period())
	fits := func(frames, time int64) bool {
		if frames < 0 {
			frames, time = -frames, -time
		}
		return frames == 0 || float64(frames-2)*period <= float64(2*time+2*second)
	}
	return fits(a.first-b.first, a.start-b.start) && fits(a.last-b.last, a.end-b.end)
}
