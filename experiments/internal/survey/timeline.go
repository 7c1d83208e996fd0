package survey

import (
	"cmp"
	"math"
	"slices"
)

// timeline finds the bursts that each sender made on each channel, by joining
// what its receivers heard. What a link has no row for, it missed.
type timeline struct {
	facts     *facts
	senders   map[linkKey]*sender // by the key of any of its links, with no receiver
	links     map[linkKey]*attendance
	broadcast bool        // the options say so, whatever the receivers' clocks do
	keepAll   bool        // bursts are held, sorted and never forgotten
	held      []linkBurst // with keepAll
}

type linkBurst struct {
	linkKey
	burst
}

type sender struct {
	kind    burstKind
	bursts  []burst // by start
	stated  bool    // it is known to broadcast
	untimed bool    // its runs are matched by their order, and have made-up times
	// Of the bursts that have been forgotten: their number, their frames and their end.
	forgotten int
	sent      float64
	horizon   int64

	shortest        int64 // time between two bursts on one link
	shared, clashes int   // how often receivers agreed on a burst, and disagreed
}

// attendance is what one link heard of its sender's bursts.
type attendance struct {
	bursts    int
	sent      float64
	lastStart int64
}

func newTimeline(known *facts, opts Options) *timeline {
	return &timeline{
		facts: known, senders: map[linkKey]*sender{}, links: map[linkKey]*attendance{},
		keepAll: opts.Replay || known.burstsUnordered, broadcast: opts.Traffic == Broadcast,
	}
}

func (k linkKey) sender() linkKey { return linkKey{from: k.from, channels: k.channels} }

func (t *timeline) add(key linkKey, b burst) {
	if t.keepAll {
		t.held = append(t.held, linkBurst{key, b})
	} else if !t.facts.burstsUnordered {
		t.join(key, b)
	}
}

func (t *timeline) close() {
	slices.SortStableFunc(t.held, func(a, b linkBurst) int { return cmp.Compare(a.start, b.start) })
	for _, h := range t.held {
		t.join(h.linkKey, h.burst)
	}
	t.held = nil
	for _, s := range t.senders {
		for _, b := range s.bursts {
			s.sent += b.sent
		}
	}
}

func (t *timeline) join(key linkKey, b burst) {
	s, link := t.senders[key.sender()], t.links[key]
	if s == nil {
		s = &sender{kind: b.kind, stated: t.broadcast || b.kind == k7Burst, horizon: math.MinInt64, shortest: math.MaxInt64}
		t.senders[key.sender()] = s
	}
	if link == nil {
		link = &attendance{lastStart: math.MinInt64}
		t.links[key] = link
	}
	switch untimed := b.kind >= countedRun && (t.broadcast || b.interval == interval{}); {
	case untimed && b.kind == openRun && link.bursts > 0 && !t.broadcast: // nothing shows that other links restarted with it
		s.clashes += math.MaxInt16
		link.sent += b.sent
		return
	case untimed:
		s.untimed, b.start = true, int64(link.bursts)*3600*second
		b.end = b.start
	case b.start == link.lastStart && b.kind < countedRun: // a repeated row
		return
	case b.start == link.lastStart: // the clock is too coarse to place it
		link.sent += b.sent
		return
	}
	if !t.keepAll && (b.start <= s.horizon || b.start < link.lastStart) {
		t.facts.learn(&t.facts.burstsUnordered)
		return
	}
	if link.bursts > 0 && b.start > link.lastStart {
		s.shortest = min(s.shortest, b.start-link.lastStart)
	}
	s.add(b, link.lastStart)
	link.bursts, link.sent, link.lastStart = link.bursts+1, link.sent+b.sent, b.start
	if !t.keepAll && len(s.bursts) >= 2*s.kind.kept() {
		s.forget()
	}
}

// slack returns how far apart two receivers' times for one burst may be. Each has
// the time of the first frame that it heard, and testbeds send ten a second.
func (s *sender) slack(b burst) int64 {
	if b.kind == openRun {
		return second
	}
	return min(max(minPause, int64(min(b.sent, 1e6))*second*3/20), s.shortest/2)
}

// add joins b to the burst that it is a view of, or else adds it. The link's last
// burst began at lastStart, and it hears each only once.
func (s *sender) add(b burst, lastStart int64) {
	slack, best := s.slack(b), -1
	for i := len(s.bursts) - 1; i >= max(0, len(s.bursts)-2*b.kind.kept()) && s.bursts[i].end >= b.start-slack; i-- {
		switch c := s.bursts[i]; {
		case c.overlap(b.interval) < -slack:
		case c.start <= lastStart && lastStart <= c.end:
			if b.kind == openRun && c.overlap(b.interval) > slack {
				s.clashes++ // this link restarted, and another did not
				return
			}
		case best < 0 || c.overlap(b.interval) >= s.bursts[best].overlap(b.interval):
			best = i
		}
	}
	if best < 0 {
		s.bursts = slices.Insert(s.bursts, s.firstAfter(b.start), b)
		return
	}
	joined, ok := s.bursts[best].joined(b)
	switch ok = ok || s.stated && s.untimed; {
	case !ok && s.bursts[best].overlap(b.interval) >= 0:
		s.clashes++
		return
	case !ok:
		s.bursts = slices.Insert(s.bursts, s.firstAfter(b.start), b)
		return
	case s.bursts[best].overlap(b.interval) >= 0:
		s.shared++
	}
	s.bursts[best] = joined
	s.absorbNeighbours(best)
}

// firstAfter returns the index of the first burst that starts after a time.
func (s *sender) firstAfter(at int64) int {
	i, _ := slices.BinarySearchFunc(s.bursts, at+1, func(b burst, start int64) int { return cmp.Compare(b.start, start) })
	return i
}

// absorbNeighbours joins the parts of one run that different receivers heard, once
// a third has heard both.
func (s *sender) absorbNeighbours(i int) {
	for _, n := range []int{i + 1, i - 1} {
		if n < 0 || n >= len(s.bursts) || s.bursts[i].kind < countedRun || s.bursts[n].overlap(s.bursts[i].interval) < s.bursts[n].end-s.bursts[n].start {
			continue
		}
		if joined, ok := s.bursts[i].joined(s.bursts[n]); ok {
			s.bursts[i] = joined
			s.bursts = slices.Delete(s.bursts, n, n+1)
		}
	}
}

func (s *sender) forget() {
	n := s.kind.kept()
	for _, b := range s.bursts[:n] {
		s.sent, s.horizon = s.sent+b.sent, max(s.horizon, b.end+s.slack(b))
	}
	s.forgotten += n
	s.bursts = slices.Delete(s.bursts, 0, n)
}

// broadcasts reports whether all of the sender's receivers were sent the same frames.
func (s *sender) broadcasts() bool { return s.stated || s.shared > 4*s.clashes }

func (s *sender) count() int { return s.forgotten + len(s.bursts) }

// missed returns the share of its sender's frames that were in no burst that a link heard.
func (t *timeline) missed(key linkKey) float64 {
	s, link := t.senders[key.sender()], t.links[key]
	if link == nil || !s.broadcasts() || s.kind != openRun && link.bursts >= s.count() {
		return 0
	}
	return max(0, 1-link.sent/s.sent)
}

// silentAfter returns when a link first misses frames after o, if that is before its next observation.
func (s *sender) silentAfter(o observation, next int64) (at int64, found bool) {
	i := s.firstAfter(o.end)
	if i > 0 && s.kind == openRun {
		if end := s.bursts[i-1].end; next > end && end-o.end > o.end-o.start+second {
			return o.end, true
		}
	}
	if i == len(s.bursts) {
		return 0, false
	}
	return s.bursts[i].start, next > s.bursts[i].end
}
