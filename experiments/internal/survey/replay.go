package survey

import (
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
// until its first row, and the first sweep applies from time zero. A link is also dead
// from a burst that it missed. It needs Options.Replay, and fails if the rows have
// no times, or their dates are ambiguous.
func (s *Survey) Replay(sel Selection) (Trace, error) {
	if s.replayErr != nil {
		return Trace{}, s.replayErr
	}
	v, err := s.matrixView(sel)
	if err != nil {
		return Trace{}, err
	}
	now, sweep := map[pair]*slotted{}, s.firstSweep()
	for _, r := range s.history[:sweep] {
		v.play(now, r)
	}
	trace := Trace{Start: v.matrix(now), Length: s.length()}
	last := map[pair]Link{}
	for p := range v.totals {
		last[p] = v.link(p, now[p])
	}
	for _, r := range s.history[sweep:] {
		if p, played := v.play(now, r); played {
			if link := v.link(p, now[p]); link != last[p] {
				trace.Steps = append(trace.Steps, Step{s.elapsed(r.start), link})
				last[p] = link
			}
		}
	}
	return trace, nil
}

func (s *Survey) length() time.Duration { return s.elapsed(s.span.end) }

func (s *Survey) elapsed(at int64) time.Duration {
	return time.UnixMicro(at).Sub(time.UnixMicro(s.span.start))
}

// firstSweep counts the observations before any link is measured again on a channel.
func (s *Survey) firstSweep() int {
	seen := map[linkKey]bool{}
	for i, o := range s.history {
		if seen[o.linkKey] {
			return i
		}
		seen[o.linkKey] = true
	}
	return len(s.history)
}

// play makes o the present value of its link, if the view includes it. A link
// whose delivery was measured is not changed by a row that has only a level.
func (v *view) play(now map[pair]*slotted, o observation) (pair, bool) {
	p, ok := v.pairOf(o.linkKey)
	hasDelivery := func(t tally) bool { return t.delivery.weight > 0 }
	if !ok || o.level > silence && slices.ContainsFunc(v.totals[p].slots, hasDelivery) {
		return p, false
	}
	link := v.slottedIn(now, p)
	for _, slot := range v.slots[o.channels] {
		link.slots[slot] = tally{}
		link.slots[slot].add(o, 1)
	}
	link.rows = 1
	return p, true
}
