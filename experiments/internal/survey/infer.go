package survey

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/internal/table"
)

func (s *Survey) linkName(k linkKey) string {
	name := s.nodes.spelled[k.from] + " to " + s.nodes.spelled[k.to]
	if set := s.channels.sets[k.channels]; len(set) == 1 && s.channels.measuredSeparately() {
		name += " on channel " + s.channels.names.spelled[set[0]]
	}
	return name
}

// addMissedBursts counts as lost what a link's sender broadcast and only others heard.
func (pl *pipeline) addMissedBursts() {
	s := pl.survey
	if s.opts.Literal || s.opts.Unicast {
		return
	}
	var inferred, reported worst
	for _, link := range pl.tallies.links {
		switch missed := pl.timeline.missed(link.linkKey); {
		case missed == 0:
		case pl.timeline.senders[link.sender()].kind == tableRow:
			reported.add(link.linkKey, missed)
		default:
			inferred.add(link.linkKey, missed)
			link.silent += link.weight() * missed / (1 - missed)
		}
	}
	if inferred.any() {
		s.note("frames that other receivers heard count as lost where a link has no row for them: on %s, most of all %s, which missed %s; "+
			"if each link had frames of its own, set %s; %s", inferred.links(), s.linkName(inferred.key), table.Percent(inferred.value, 3), s.opts.name("unicast"), s.opts.turnsOff())
		pl.addDeadSteps(inferred)
	}
	if reported.any() {
		s.note("%s lack rows at times when their sender's others have one, most of all %s, which lacks %s; if the file leaves out bursts "+
			"of which nothing arrived, set %s to k7 to count them as lost", reported.links(), s.linkName(reported.key), table.Percent(reported.value, 3), s.opts.name("format"))
	}
}

// addDeadSteps adds to the history the moments from which a link missed its sender's frames.
func (pl *pipeline) addDeadSteps(inferred worst) {
	history := pl.tallies.history
	slices.SortStableFunc(history, byStart)
	next := map[linkKey]int64{}
	for _, o := range slices.Backward(history) {
		until, hasNext := next[o.linkKey]
		if next[o.linkKey] = o.start; !hasNext {
			until = math.MaxInt64
		}
		if !inferred.keys[o.linkKey] {
			continue
		}
		if at, found := pl.timeline.senders[o.sender()].silentAfter(o, until); found {
			dead := observation{linkKey: o.linkKey, interval: interval{at, at}, delivery: math.NaN(), level: silence, sent: 1}
			pl.tallies.history = append(pl.tallies.history, dead)
		}
	}
}

func byStart(a, b observation) int { return cmp.Compare(a.start, b.start) }

// worst collects the links of which a note speaks, and the one with the largest value.
type worst struct {
	keys  map[linkKey]bool
	key   linkKey
	value float64
}

func (w *worst) add(key linkKey, value float64) {
	if w.keys == nil {
		w.keys = map[linkKey]bool{}
	}
	if w.keys[key] = true; value > w.value {
		w.key, w.value = key, value
	}
}

func (w worst) any() bool { return len(w.keys) > 0 }

func (w worst) links() string {
	pairs := map[pair]bool{}
	for key := range w.keys {
		pairs[key.pair()] = true
	}
	return table.Plural(len(pairs), "link")
}

// noteBlindSpots names the links of a packet log with no count sent that are likeliest to look too good.
func (pl *pipeline) noteBlindSpots() {
	const fewFrames, manyPeriods = 3, 20
	s, lastHeard := pl.survey, map[int32]int64{}
	for _, c := range pl.sequencer.order {
		lastHeard[c.newest.from] = max(lastHeard[c.newest.from], c.run.end)
	}
	var stopped, thin worst
	for _, c := range pl.sequencer.order {
		key := c.newest.linkKey
		switch quiet := s.span.end - lastHeard[key.from]; {
		case c.run.kind != openRun:
		case pl.tallies.byKey[key].weight() <= fewFrames:
			thin.add(key, pl.tallies.byKey[key].delivered())
		case s.replayErr == nil && c.period > 0 && float64(quiet) > manyPeriods*c.period && 10*quiet > s.span.end-s.span.start:
			stopped.add(key, float64(quiet))
		}
	}
	if stopped.any() {
		s.note("%s last heard long before the log ends, such as %s, by %v; if the sender went on, the link is worse than it looks",
			were(len(stopped.keys), "link"), s.linkName(stopped.key), (time.Duration(stopped.value) * time.Microsecond).Round(time.Second))
	}
	if thin.value > 0 {
		s.note("%s heard over %d frames or fewer, such as %s; that says little, and a link that is seldom heard looks so too",
			were(len(thin.keys), "link"), fewFrames, s.linkName(thin.key))
	}
}

// mirror gives the links that were not measured the rows of their reverse, if the options ask for it.
func (pl *pipeline) mirror() {
	s, t := pl.survey, pl.tallies
	measured, listened, broadcast := map[pair]bool{}, map[int32]bool{}, map[int32]bool{}
	for _, link := range t.links {
		measured[link.pair()], listened[link.to] = true, true
		if sender := pl.timeline.senders[link.sender()]; sender != nil && sender.kind != tableRow && sender.broadcasts() && sender.shared > 0 {
			broadcast[link.from] = !s.opts.Literal && !s.opts.Unicast
		}
	}
	// A node that logged others and never heard a broadcast did measure that link: it is dead.
	oneWay := map[pair]bool{}
	for p := range measured {
		if !measured[pair{p.to, p.from}] && (!broadcast[p.to] || !listened[p.from]) {
			oneWay[p] = true
		}
	}
	switch option := s.opts.name("symmetric"); {
	case len(oneWay) == 0:
	case s.opts.Symmetric:
		s.note("%s measured one way, and by %s the reverse is taken to be as good; real links often differ by direction", were(len(oneWay), "link"), option)
		for _, link := range t.links {
			if oneWay[link.pair()] {
				t.links = append(t.links, &linkTally{linkKey: link.reversed(), tally: link.tally, mirrored: true})
			}
		}
		for _, o := range t.history {
			if oneWay[o.pair()] {
				o.linkKey = o.reversed()
				t.history = append(t.history, o)
			}
		}
	case 3*len(oneWay) >= len(measured): // at least half of the pairs of nodes
		s.note("%s measured one way only, and the reverse is taken to be dead; if a row holds for both directions, set %s", were(len(oneWay), "link"), option)
	}
}

func (k linkKey) reversed() linkKey { return linkKey{k.to, k.from, k.channels} }

func were(n int, noun string) string {
	return table.Plural(n, noun) + map[bool]string{true: " was", false: " were"}[n == 1]
}

// noteLevels says how links that have several rows of levels are averaged.
func (s *Survey) noteLevels() {
	var varying worst
	repeated := false
	for _, link := range s.tallies {
		if bins := link.levels; len(bins) > 0 && link.delivery.weight == 0 {
			if repeated = repeated || link.rows > 2 && link.silent == 0; len(bins) > 1 {
				varying.add(link.linkKey, bins[len(bins)-1].level()-bins[0].level())
			}
		}
	}
	if s.opts.Literal {
		return
	}
	if varying.any() {
		s.note("the signal varies on %s, by up to %s dB from %s; a scenario takes the mean of the rows' losses, and not the loss at the mean power; %s",
			varying.links(), table.Number(varying.value, 3), s.linkName(varying.key), s.opts.turnsOff())
	}
	if repeated && s.level != Gain {
		s.note("the rows have signal levels and no sequence numbers, so a frame that left no row is not counted as lost; "+
			"if a column numbers the frames, name it seq with %s", s.opts.name("columns"))
	}
}
