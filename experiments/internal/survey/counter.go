package survey

import (
	"math"
	"slices"
)

const (
	second = 1_000_000 // in an interval's unit

	// reorderWindow is how far behind a frame can be recognised as late or as a duplicate.
	reorderWindow = 64
	// maxLate is how far behind frames commonly arrive.
	maxLate = 8
	// windowFrames is how many frames make one observation, and so one step of a replay.
	windowFrames = 20
	// minPause is the least silence that parts one burst from the next.
	minPause = 15 * second
)

// moduli are where counters wrap: 802.15.4's, 802.11's, and 16 and 32 bits.
var moduli = []int64{1 << 8, 1 << 12, 1 << 16, 1 << 32}

// counter follows the sequence numbers on one link, in constant memory. A run of
// them ends where the sender restarts. Where a number is out of line, the next frame
// decides: either it goes on from there, or that frame was late or its number corrupt.
type counter struct {
	out               *sequencer
	previous          frame
	frames, backSteps int // the latter in time, or in number at one time
	clockSteps        int // long steps back in time

	run     burst       // so far, with its numbers unwrapped; its kind is zero before the first frame
	newest  frame       // that has the run's last number
	seen    uint64      // bit i is set if the frame i before the newest was heard
	count   int32       // that every frame of the run gives, or 0
	suspect *frame      // waits for the next frame
	window  observation // its delivery counts frames until it is passed on

	lowest, highest int64   // numbers ever seen
	fullRuns        int     // that ended at the highest
	longestGap      int64   // in frames
	modulus         int64   // 0 until the counter has wrapped
	period          float64 // mean time between frames; 0 if unknown
	unexplained     float64 // frames that there was time for in long silences, and that the numbers do not show
}

func (c *counter) add(f frame) {
	if c.run.kind == 0 {
		c.begin(f, 0)
		return
	}
	step := c.stepTo(f)
	if c.suspect != nil {
		c.decide(f, step)
		return
	}
	switch paused := f.at-c.newest.at > max(minPause, int64(3*c.period)); {
	case f.burst != c.newest.burst && (step <= 0 || c.count > 0),
		paused && c.count > 0 && (step <= 0 || c.sendable(f) > 1.5*float64(c.count)):
		c.restart(f)
	case step > reorderWindow, step < 0 && (paused || c.count > 0 || -step >= min(reorderWindow, (c.run.last-c.run.first)/2)):
		c.suspect = new(f)
	case step > 0:
		c.advance(f, step)
	default:
		c.late(f, -step)
	}
}

// decide deals with the suspect, given the frame after it.
func (c *counter) decide(next frame, nextStep int64) {
	if next.seq == c.suspect.seq && next.burst == c.suspect.burst && next.at-c.suspect.at <= minPause {
		c.out.duplicates++
		c.window.rows++
		return
	}
	step := c.stepTo(*c.suspect)
	// After a gap, the next frame may be a late one.
	c.resolve(next.burst == c.newest.burst && nextStep > 0 && (step < 0 || 2*nextStep < step))
	c.add(next)
}

// resolve deals with the suspect. The run either went on without it, or did not.
func (c *counter) resolve(runWentOn bool) {
	const longGap = 1000
	f := *c.suspect
	c.suspect = nil
	switch step := c.stepTo(f); {
	case runWentOn && step < 0 && -step < reorderWindow:
		c.late(f, -step)
	case runWentOn:
		c.out.strays++
		c.window.rows++
	case step > 0 && (step < longGap || c.couldSend(step, f)):
		c.advance(f, step)
	default:
		c.restart(f)
	}
}

// sendable returns how many frames the sender's rate puts between the newest and f, or NaN.
func (c *counter) sendable(f frame) float64 {
	if c.period == 0 || f.at < c.newest.at {
		return math.NaN()
	}
	return float64(f.at-c.newest.at) / c.period
}

// couldSend reports whether the times allow for so many frames before f. They may be in whole seconds.
func (c *counter) couldSend(frames int64, f frame) bool {
	return !(float64(frames) > 2*(c.sendable(f)+second/c.period))
}

// stepTo returns how far f's number is ahead of the newest, allowing for wrap-around.
func (c *counter) stepTo(f frame) int64 {
	step := f.seq - c.newest.seq
	m := modulusAbove(c.highest)
	if step == 0 || step == 1 || m == 0 {
		return step
	}
	wrapped, sendable := c.modulus == m, c.sendable(f)
	if step > 0 {
		if wrapped && f.seq < m && m-step <= maxLate && !(sendable > float64(m)/2) {
			return step - m // late, from before the wrap
		}
	} else {
		ahead, skipped := step+m, m-1-c.newest.seq
		nearTop := skipped <= max(16, 2*c.longestGap) || wrapped && c.couldSend(ahead, f)
		onTime := sendable >= 0.75*float64(ahead) && (wrapped || c.newest.seq >= m/2 && sendable <= 1.25*float64(ahead))
		if !onTime && (!nearTop || ahead > m/2 || c.count > 0 && int64(c.count) <= m) {
			return step
		}
		step = ahead
	}
	// An outage can outlast a short counter. A pause in sending seldom ends on just the right number.
	const mostLaps = 16
	laps := math.Round((sendable - float64(step)) / float64(m))
	if wrapped && laps > 0 && laps <= mostLaps && c.unexplained < float64(m)/4 && math.Abs(sendable-float64(step)-laps*float64(m)) <= 4+sendable/100 {
		step += int64(laps) * m
	}
	return step
}

// modulusAbove returns where a counter that has reached highest may wrap, or 0.
func modulusAbove(highest int64) int64 {
	if i := slices.IndexFunc(moduli, func(m int64) bool { return m > highest }); i >= 0 {
		return moduli[i]
	}
	return 0
}

// begin starts a run at f, before which some frames were lost.
func (c *counter) begin(f frame, lost int64) {
	c.run = burst{kind: openRun, interval: interval{f.at, f.at}, first: f.seq, last: f.seq, sent: float64(lost)}
	c.window = observation{linkKey: f.linkKey, interval: c.run.interval, sent: float64(lost)}
	c.count, c.seen = f.count, 0
	c.take(f, 1)
}

func (c *counter) advance(f frame, step int64) {
	if f.seq < c.newest.seq {
		c.modulus = modulusAbove(c.highest)
		c.out.wraps++
	}
	c.addUnexplained(f, step)
	c.run.last, c.longestGap = c.run.last+step, max(c.longestGap, step-1)
	c.seen <<= step
	switch {
	case step > windowFrames: // an outage is an observation of its own
		c.flush(c.newest.at)
		c.addSent(step - 1)
		c.flush(f.at)
		step = 1
	case c.window.sent >= windowFrames:
		c.flush(f.at)
	}
	c.take(f, step)
	if frames := c.run.last - c.run.first; frames >= 2 && c.run.end > c.run.start {
		c.period = float64(c.run.end-c.run.start) / float64(frames)
	}
}

// take makes f the newest frame, after so many were sent.
func (c *counter) take(f frame, sent int64) {
	if f.count != c.count {
		c.count = 0 // it is a running total, or counts something else
	}
	if f.seq > c.highest {
		c.fullRuns = 0
	}
	c.newest, c.lowest, c.highest = f, min(c.lowest, f.seq), max(c.highest, f.seq)
	c.run.end, c.window.end = max(c.run.end, f.at), max(c.window.end, f.at)
	c.addSent(sent)
	c.hear(f, 0)
}

func (c *counter) addSent(frames int64) {
	c.window.sent += float64(frames)
	c.run.sent += float64(frames)
}

// late takes a frame whose number is so far behind the newest.
func (c *counter) late(f frame, behind int64) {
	if earlier := c.run.first - (c.run.last - behind); earlier > 0 {
		c.run.first -= earlier
		c.addSent(max(0, c.run.last-c.run.first+1-int64(c.run.sent)))
	}
	c.hear(f, behind)
}

func (c *counter) hear(f frame, behind int64) {
	c.window.rows++
	switch bit := uint64(1) << behind; {
	case !f.heard:
	case c.seen&bit != 0:
		c.out.duplicates++
	default:
		c.seen |= bit
		c.window.delivery++
	}
}

// flush passes the window on, and starts the next at the given time. Late frames
// can take a window's delivery above 1, which makes up for an earlier one.
func (c *counter) flush(next int64) {
	o := c.window
	c.out.lost += int64(o.sent - o.delivery)
	o.delivery, o.level = o.delivery/o.sent, math.NaN()
	c.out.observe(o)
	c.window = observation{linkKey: o.linkKey, interval: interval{next, next}}
}

// restart ends the run and begins another at f. The sender starts from the lowest
// number seen so far, or else from 1, and the frames from there to f were lost.
func (c *counter) restart(f frame) {
	const untimedMost = 32
	lost := f.seq - 1
	if f.seq >= c.lowest {
		lost = f.seq - c.lowest
	}
	if lost < 0 || f.count > 0 || f.seq > c.newest.seq || !c.couldSend(lost, f) || lost > untimedMost && math.IsNaN(c.sendable(f)) {
		lost = 0
	}
	if c.count == 0 && f.burst == c.newest.burst {
		// Runs that keep ending at one number are rounds of that length, and this one lost its last frames.
		unheard := c.highest - c.newest.seq
		if unheard == 0 {
			c.fullRuns++
		} else if c.fullRuns < 2 || !c.couldSend(unheard+lost, f) {
			unheard = 0
		}
		c.out.restarts++
		c.addSent(unheard)
		c.addUnexplained(f, unheard+lost+1)
	}
	c.endRun()
	c.begin(f, lost)
}

// addUnexplained counts the silence before f, if it is far longer than so many frames take.
func (c *counter) addUnexplained(f frame, frames int64) {
	if extra := c.sendable(f) - float64(frames); extra > windowFrames && extra > float64(frames)/4 && f.at-c.newest.at > 2*second {
		c.unexplained += extra
	}
}

func (c *counter) endRun() {
	switch unheard := int64(c.count) - int64(c.run.sent); {
	case c.count == 0:
		c.out.uncounted++
	case unheard < 0:
		c.out.pastCount++
	default:
		c.addSent(unheard)
		c.run.kind = countedRun
	}
	c.flush(0)
	c.run.modulus = c.modulus
	c.out.endRun(c.newest.linkKey, c.run)
}

func (c *counter) close() {
	if c.suspect != nil {
		step := c.stepTo(*c.suspect)
		c.resolve(step < 0 && -step <= 2)
	}
	c.endRun()
}
