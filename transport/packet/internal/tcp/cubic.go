package tcp

import (
	"math"
	"time"
)

const (
	initialWindow = 10
	noThreshold   = math.MaxInt32

	cubicC    = 0.4 // segments per second cubed
	cubicBeta = 0.7
)

// cubic is the congestion window, in segments, under CUBIC (RFC 9438).
type cubic struct {
	cwnd, ssthresh int
	credit         int // acknowledgements towards the next segment of window
	curve
}

// curve is what a timeout makes CUBIC forget.
type curve struct {
	lastMax  int
	leastRTT time.Duration

	started     bool // an epoch is under way
	epoch       time.Duration
	origin      int
	k           float64 // seconds from the epoch until the window is back at origin
	reno, acked int     // the window that Reno would have, and acknowledgements towards its next segment

	hystart hystart
}

// hystart is the state of one round of slow start.
type hystart struct {
	end            Seq
	began, lastAck time.Duration
	least          time.Duration
	samples        int
}

func (c *cubic) slowStart() bool { return c.cwnd < c.ssthresh }

func (c *cubic) grow(now time.Duration, acked int) {
	if c.slowStart() {
		step := min(acked, c.ssthresh-c.cwnd)
		c.cwnd, acked = c.cwnd+step, acked-step
	}
	if acked == 0 {
		return
	}
	price := c.acksPerSegment(now, acked)
	if c.credit >= price {
		c.credit, c.cwnd = 0, c.cwnd+1
	}
	c.credit += acked
	c.cwnd, c.credit = c.cwnd+c.credit/price, c.credit%price
}

// acksPerSegment returns how many acknowledgements raise the window by one, so
// that it follows the cubic curve, or Reno where that is faster.
func (c *cubic) acksPerSegment(now time.Duration, acked int) int {
	if !c.started {
		c.started, c.epoch, c.reno, c.acked, c.origin = true, now, c.cwnd, 0, max(c.lastMax, c.cwnd)
		c.k = math.Cbrt(float64(c.origin-c.cwnd) / cubicC)
	}
	t := (now - c.epoch + c.leastRTT).Seconds() - c.k
	price := 100 * c.cwnd
	if target := c.origin + int(cubicC*t*t*t); target > c.cwnd {
		price = c.cwnd / (target - c.cwnd)
	}
	if c.lastMax == 0 {
		price = min(price, 20) // with no loss yet, grow by at least 5% a round
	}
	renoPrice := int(float64(c.cwnd) * (1 + cubicBeta) / (3 * (1 - cubicBeta)))
	for c.acked += acked; c.acked > renoPrice; c.acked -= renoPrice {
		c.reno++
	}
	if c.reno > c.cwnd {
		price = min(price, c.cwnd/(c.reno-c.cwnd))
	}
	return max(price, 2)
}

// reduce sets ssthresh after a loss, with fast convergence.
func (c *cubic) reduce() {
	if c.cwnd < c.lastMax {
		c.lastMax = int(float64(c.cwnd) * (1 + cubicBeta) / 2)
	} else {
		c.lastMax = c.cwnd
	}
	c.ssthresh, c.started, c.credit = max(int(float64(c.cwnd)*cubicBeta), 2), false, 0
}

// collapse starts again after a timeout.
func (c *cubic) collapse(cwnd int) { c.cwnd, c.credit, c.curve = cwnd, 0, curve{} }

// safeThreshold returns an ssthresh that remembers most of the present window.
func (c *cubic) safeThreshold() int { return max(c.ssthresh, c.cwnd/2+c.cwnd/4) }

// restart halves the window for each timeout that the sender was idle.
func (c *cubic) restart(timeouts int) {
	c.ssthresh, c.cwnd = c.safeThreshold(), max(c.cwnd>>timeouts, min(c.cwnd, initialWindow))
}

// shrinkTo takes the window half way down to what was used of it.
func (c *cubic) shrinkTo(used int) {
	if used < c.cwnd {
		c.ssthresh, c.cwnd = c.safeThreshold(), (c.cwnd+used)/2
	}
}

// skipIdle keeps time without traffic out of the curve.
func (c *cubic) skipIdle(now, idle time.Duration) { c.epoch = min(c.epoch+idle, now) }

// sample runs HyStart, which ends slow start once a train of acknowledgements
// lasts half a round trip, or the round trip grows.
func (c *cubic) sample(now, rtt time.Duration, una, next Seq) {
	const lowWindow, fewestSamples, trainGap = 16, 8, 2 * time.Millisecond
	if c.leastRTT == 0 || rtt < c.leastRTT {
		c.leastRTT = rtt
	}
	if !c.slowStart() || c.cwnd < lowWindow {
		return
	}
	h := &c.hystart
	if una > h.end {
		*h = hystart{end: next, began: now, lastAck: now, least: rtt}
	}
	if now-h.lastAck <= trainGap {
		h.lastAck = now
	}
	h.least, h.samples = min(h.least, rtt), h.samples+1
	rise := min(max(c.leastRTT/8, 4*time.Millisecond), 16*time.Millisecond)
	if h.lastAck-h.began > (c.leastRTT+time.Millisecond)/2 || h.samples > fewestSamples && h.least > c.leastRTT+rise {
		c.ssthresh = c.cwnd
	}
}
