package tcp

import "time"

const (
	initialRTO = time.Second
	minRTO     = 200 * time.Millisecond
	maxRTO     = 2 * time.Minute
)

// rttEstimator is RFC 6298 with Linux's changes. The floor of 200 ms applies to the
// variance term, so the timeout is always that much above the round trip, and the
// term falls only once in a round.
type rttEstimator struct {
	smoothed, least time.Duration
	rto             time.Duration

	// These are four times the mean deviation: at present, at its highest in
	// this round, and as used for the timeout.
	deviation, peak, margin time.Duration
	roundEnd                Seq
}

func (e *rttEstimator) sample(rtt time.Duration, una, next Seq) {
	rtt = max(rtt, time.Microsecond)
	if e.smoothed == 0 {
		e.smoothed, e.least, e.deviation, e.roundEnd = rtt, rtt, 2*rtt, next
		e.peak = max(e.deviation, minRTO)
	} else {
		off := rtt - e.smoothed
		change := off.Abs() - e.deviation/4
		if off < 0 && change > 0 {
			change /= 8 // a sudden fall should not raise the timeout
		}
		e.smoothed, e.least, e.deviation = e.smoothed+off/8, min(e.least, rtt), e.deviation+change
		e.peak = max(e.peak, e.deviation)
	}
	if e.margin = max(e.margin, e.peak); una > e.roundEnd {
		e.margin -= (e.margin - e.peak) / 4
		e.roundEnd, e.peak = next, minRTO
	}
	e.rto = min(roundToJiffies(e.smoothed+e.margin), maxRTO)
}
