package survey

import (
	"cmp"
	"math"
	"slices"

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
	if !s.opts.comparesReceivers() {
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
			"if each link had frames of its own, set %s to unicast; %s",
			inferred.links(), s.linkName(inferred.key), table.Percent(inferred.value, 3), s.opts.name("traffic"), s.opts.turnsOff())
		pl.addDeadSteps(inferred)
	}
	if reported.any() {
		s.note("%s lack rows at times when their sender's others have one, most of all %s, which lacks %s; if the file leaves out bursts "+
			"of which nothing arrived, set %s to broadcast to count them as lost", reported.links(), s.linkName(reported.key), table.Percent(reported.value, 3), s.opts.name("traffic"))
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
		if !inferred.keys[o.linkKey] || pl.timeline.senders[o.sender()].untimed {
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

// mirror gives the links that were not measured the rows of their reverse, if the options ask for it.
func (pl *pipeline) mirror() {
	s, t := pl.survey, pl.tallies
	measured, listened, broadcast, anyShared := map[pair]bool{}, map[int32]bool{}, map[int32]bool{}, s.opts.Traffic == Broadcast
	for _, link := range t.links {
		measured[link.pair()], listened[link.to] = true, true
		if sender := pl.timeline.senders[link.sender()]; sender != nil && sender.kind != tableRow && s.opts.comparesReceivers() {
			broadcast[link.from] = true
			anyShared = anyShared || sender.broadcasts() && sender.shared > 0
		}
	}
	// A node that logged others and never heard a broadcast did measure that link: it is dead.
	oneWay := map[pair]bool{}
	for p := range measured {
		if !measured[pair{p.to, p.from}] && (!anyShared || !broadcast[p.to] || !listened[p.from]) {
			oneWay[p] = true
		}
	}
	switch option := s.opts.name("symmetric"); {
	case len(oneWay) == 0:
	case s.opts.Symmetric:
		s.note("%s measured one way, and by %s the reverse is taken to be as good; real links often differ by direction", linksWere(len(oneWay)), option)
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
		s.note("%s measured one way only, and the reverse is taken to be dead; if a row holds for both directions, set %s", linksWere(len(oneWay)), option)
	}
}

func (k linkKey) reversed() linkKey { return linkKey{k.to, k.from, k.channels} }

func linksWere(n int) string {
	return table.Plural(n, "link") + map[bool]string{true: " was", false: " were"}[n == 1]
}
