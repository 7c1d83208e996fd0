package survey

import (
	"math"
	"slices"
	"time"
)

// Trace holds the values of the selected links over time.
type Trace struct {
	// Start holds every link at time zero, in the order of Links.
	Start []Link
	// Steps are the changes, in time order. The last for a link holds for ever.
	Steps []Step
	// Length is the time from the survey's first row to its last.
	Length time.Duration
}

// Step gives a link a new value, until the next step for that link.
type Step struct {
	At time.Duration // since the survey's first row
	Link
}

// Replay returns the selected links over time, as the 6TiSCH simulator plays a
// K7 file: a row holds until the next for its link and channel, a link is dead
// until its first row, and the first sweep applies from time zero. It fails if
// the rows have no times, or their dates are ambiguous.
func (s *Survey) Replay(sel Selection) (Trace, error) {
	if s.replayErr != nil {
		return Trace{}, s.replayErr
	}
	v, err := s.matrixView(sel)
	if err != nil {
		return Trace{}, err
	}
	now, sweep := map[pair][]average{}, s.firstSweep()
	for _, r := range s.rows[:sweep] {
		v.play(now, r)
	}
	trace := Trace{Start: v.matrix(now), Length: s.length()}
	last := map[pair]Link{}
	for p := range v.totals {
		last[p] = v.link(p, now[p])
	}
	for _, r := range s.rows[sweep:] {
		if p, played := v.play(now, r); played {
			if link := v.link(p, now[p]); link != last[p] {
				trace.Steps = append(trace.Steps, Step{s.elapsed(r), link})
				last[p] = link
			}
		}
	}
	return trace, nil
}

func (s *Survey) length() time.Duration { return s.elapsed(s.rows[len(s.rows)-1]) }

func (s *Survey) elapsed(r row) time.Duration {
	return time.UnixMicro(r.at).Sub(time.UnixMicro(s.rows[0].at))
}

// firstSweep counts the rows before any link is measured again on a channel.
func (s *Survey) firstSweep() int {
	seen := map[[3]int32]bool{}
	for i, r := range s.rows {
		key := [3]int32{r.from, r.to, r.channels}
		if seen[key] {
			return i
		}
		seen[key] = true
	}
	return len(s.rows)
}

// play makes r the present value of its link, if the view includes it. A link
// whose delivery was measured is not changed by a row that has only a level.
func (v *view) play(now map[pair][]average, r row) (pair, bool) {
	p, ok := v.pairOf(r)
	hasDelivery := func(a average) bool { return a.delivery.weight > 0 }
	if !ok || math.IsNaN(r.delivery) && slices.ContainsFunc(v.totals[p], hasDelivery) {
		return p, false
	}
	averages := v.averagesOf(now, p)
	for _, slot := range v.slots[r.channels] {
		averages[slot] = average{}
		averages[slot].add(r)
	}
	averages[len(averages)-1].linkRows = 1
	return p, true
}
