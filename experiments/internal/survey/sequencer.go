package survey

import (
	"cmp"
	"maps"
	"slices"

	"github.com/raftwave/raftwave/internal/table"
)

// sequencer turns the frames of packet logs into observations. It has a counter for each link.
type sequencer struct {
	facts    *facts
	observe  func(observation)
	endRun   func(linkKey, burst)
	counters map[linkKey]*counter
	order    []*counter       // as first seen
	held     map[pair][]frame // every frame, if they must be sorted
	latest   map[pair]frame   // of each link that names channels

	frames int
	// Changes of channel, by whether the sequence ran on, and returns to a channel among the former.
	ranOn, startedOver, returns int

	lost, duplicates, strays, wraps, restarts int64
	uncounted, pastCount                      int // runs that have no count of frames sent, and that exceed theirs
}

func newSequencer(known *facts, observe func(observation), endRun func(linkKey, burst)) *sequencer {
	q := &sequencer{facts: known, observe: observe, endRun: endRun, counters: map[linkKey]*counter{}, latest: map[pair]frame{}}
	if known.framesUnordered {
		q.held = map[pair][]frame{}
	}
	return q
}

func (k linkKey) pair() pair { return pair{k.from, k.to} }

func (q *sequencer) add(f frame) {
	if q.held != nil {
		q.held[f.pair()] = append(q.held[f.pair()], f)
		return
	}
	q.count(f)
}

func (q *sequencer) count(f frame) {
	c, known := q.counters[f.linkKey]
	if !known {
		c = &counter{out: q, lowest: f.seq, previous: f}
		q.counters[f.linkKey], q.order = c, append(q.order, c)
	}
	back := -nearestStep(c.previous.seq, f.seq, modulusAbove(max(c.highest, f.seq)))
	if f.at < c.previous.at || back > 0 && f.at == c.previous.at {
		c.backSteps++
	}
	if c.previous.at-f.at > minPause {
		c.clockSteps++
	}
	if back > maxLate && f.at < c.previous.at || c.clockSteps > 2 { // a clock is seldom set back
		q.facts.learn(&q.facts.framesUnordered)
	}
	if f.channels != unknownChannel {
		q.watchChannel(f, known)
	}
	q.frames++
	c.frames++
	c.previous = f
	c.add(f)
}

// watchChannel gathers evidence on whether a link has one counter or one for each channel.
func (q *sequencer) watchChannel(f frame, usedBefore bool) {
	last, known := q.latest[f.pair()]
	switch q.latest[f.pair()] = f; {
	case !known || last.channels == f.channels:
	case f.seq <= last.seq:
		q.startedOver++
	default:
		if q.ranOn++; usedBefore {
			q.returns++
		}
	}
}

func (q *sequencer) close() {
	for _, p := range slices.SortedFunc(maps.Keys(q.held), pair.compare) {
		for _, f := range inSendingOrder(q.held[p]) {
			q.count(f)
		}
		delete(q.held, p)
	}
	for _, c := range q.order {
		if 4*c.backSteps > c.frames {
			q.facts.learn(&q.facts.framesUnordered)
		}
		c.close()
	}
	if !q.facts.revised && q.ranOn > 4*q.startedOver && (q.returns > 0 || 10*q.ranOn > q.frames) {
		q.facts.learn(&q.facts.hopping)
	}
}

// inSendingOrder sorts a link's frames. Times alone do not settle it, since clocks
// are reset and set back, so it takes the order in which the counter stalls least.
func inSendingOrder(frames []frame) []frame {
	byTime := func(a, b frame) int { return cmp.Compare(a.at, b.at) }
	best, least := frames, stalls(frames)
	try := func(order []frame, compare func(a, b frame) int) {
		slices.SortStableFunc(order, compare)
		if n := stalls(order); n < least {
			best, least = order, n
		}
	}
	try(slices.Clone(frames), byTime)
	reversed := slices.Clone(frames)
	slices.Reverse(reversed)
	try(reversed, byTime)
	// Sorting by number would merge the runs between restarts, so it is only for rows in no order at all.
	if timed := slices.ContainsFunc(frames, func(f frame) bool { return f.at != frames[0].at }); timed || 4*least > len(frames) {
		try(slices.Clone(frames), func(a, b frame) int {
			return cmp.Or(byTime(a, b), cmp.Compare(a.burst, b.burst), cmp.Compare(a.seq, b.seq))
		})
	}
	return best
}

// stalls counts the frames whose number is not ahead of the one before on their channel.
func stalls(frames []frame) (n int) {
	m := modulusAbove(slices.MaxFunc(frames, func(a, b frame) int { return cmp.Compare(a.seq, b.seq) }).seq)
	last := map[int32]frame{}
	for _, f := range frames {
		before, seen := last[f.channels]
		step := nearestStep(before.seq, f.seq, m)
		// A repeat at the same date and time is a duplicate. A clock that was reset gives one for another frame.
		if seen && (step < 0 || step == 0 && (f.at < earliestDated || max(f.at-before.at, before.at-f.at) > minPause)) {
			n++
		}
		last[f.channels] = f
	}
	return n
}

// nearestStep returns the step from one number to another, across the wrap at m if both are near it.
func nearestStep(from, to, m int64) int64 {
	const near = 32
	switch step := to - from; {
	case m > 0 && step > m-near:
		return step - m
	case m > 0 && step < near-m:
		return step + m
	default:
		return step
	}
}

// report says what was inferred.
func (q *sequencer) report(s *Survey) {
	if q.frames == 0 {
		return
	}
	var found []string
	for _, kind := range []struct {
		n    int64
		noun string
	}{{q.lost, "lost frame"}, {q.duplicates, "duplicate"}, {q.wraps, "wrap-around"}, {q.restarts, "restart"}, {q.strays, "stray number"}} {
		if kind.n > 0 || kind.noun == "lost frame" {
			found = append(found, table.Plural(int(kind.n), kind.noun))
		}
	}
	s.note("this is a packet log, and delivery comes from its sequence numbers: they show %s; %s", table.And(found, len(found)), s.opts.turnsOff())
	if q.lost == 0 && slices.ContainsFunc(s.columns, func(c Column) bool { return c.ReadAs == "" }) {
		s.note("no frame is missing; if the log has a row for each frame sent, name the column that says whether it arrived as received, with %s", s.opts.name("columns"))
	}
	if q.uncounted > 0 {
		s.note("no column gives the count sent, so frames are not seen to be lost before a sender is first heard, or after it is last heard")
	}
	if q.pastCount > 0 {
		s.note("in %s the sequence numbers span more frames than were sent; the span is used, so check the column read as sent",
			table.Plural(q.pastCount, "burst"))
	}
	if q.facts.hopping {
		s.note("the sequence numbers run on across channels, so a lost frame's channel is unknown; each link is over all its channels")
	}
}
