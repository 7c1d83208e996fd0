package survey

import (
	"time"

	"github.com/raftwave/raftwave/internal/table"
)

// noteBlindSpots names the links of a packet log with no count sent that are likeliest to look too good.
func (pl *pipeline) noteBlindSpots() {
	const fewFrames, manyPeriods = 3, 20
	s, lastHeard := pl.survey, map[int32]int64{}
	for _, c := range pl.sequencer.order {
		lastHeard[c.newest.from] = max(lastHeard[c.newest.from], c.run.end)
	}
	var stopped, thin, paused worst
	for _, c := range pl.sequencer.order {
		key := c.newest.linkKey
		link := pl.tallies.byKey[key]
		if c.run.kind == openRun && 10*c.unexplained > link.weight() {
			paused.add(key, c.unexplained/(c.unexplained+link.weight()))
		}
		switch quiet := s.span.end - lastHeard[key.from]; {
		case c.run.kind != openRun:
		case link.weight() <= fewFrames:
			thin.add(key, link.delivered())
		case s.replayErr == nil && c.period > 0 && float64(quiet) > manyPeriods*c.period && 10*quiet > s.span.end-s.span.start:
			stopped.add(key, float64(quiet))
		}
	}
	if paused.any() {
		s.note("%s silent for longer than the sequence numbers account for, such as %s, for %s of its time; that is not counted as loss, "+
			"so if the sender went on, the link is worse than it looks", linksWere(len(paused.keys)), s.linkName(paused.key), table.Percent(paused.value, 2))
	}
	if stopped.any() {
		s.note("%s last heard long before the log ends, such as %s, by %v; if the sender went on, the link is worse than it looks",
			linksWere(len(stopped.keys)), s.linkName(stopped.key), (time.Duration(stopped.value) * time.Microsecond).Round(time.Second))
	}
	if thin.value > 0 {
		s.note("%s heard over %d frames or fewer, such as %s; that says little, and a link that is seldom heard looks so too",
			linksWere(len(thin.keys)), fewFrames, s.linkName(thin.key))
	}
}

// noteUnevenSenders names the links that were sent less than others, as far as the rows show.
func (pl *pipeline) noteUnevenSenders() {
	s, t := pl.survey, pl.timeline
	if !s.opts.comparesReceivers() {
		return
	}
	mostBursts, mostFrames := 0, map[linkKey]float64{}
	for key, link := range t.links {
		mostFrames[key.sender()] = max(mostFrames[key.sender()], link.sent)
		mostBursts = max(mostBursts, t.senders[key.sender()].count())
	}
	var unheard, apart worst
	for _, link := range pl.tallies.links {
		switch sender := t.senders[link.sender()]; {
		case sender == nil || t.links[link.linkKey] == nil || sender.kind == tableRow:
		case sender.kind != openRun && sender.broadcasts() && 10*sender.count() < 8*mostBursts && mostBursts-sender.count() > 1:
			unheard.add(link.linkKey, 1-float64(sender.count())/float64(mostBursts))
		case !sender.broadcasts() && t.links[link.linkKey].sent < 0.9*mostFrames[link.sender()]:
			apart.add(link.linkKey, 1-t.links[link.linkKey].sent/mostFrames[link.sender()])
		}
	}
	if unheard.any() {
		s.note("the senders of %s have fewer bursts than others, such as that of %s, with %d against %d; a burst that nobody heard leaves no row, "+
			"so if all sent as many, those links are worse than they look",
			unheard.links(), s.linkName(unheard.key), t.senders[unheard.key.sender()].count(), mostBursts)
	}
	if apart.any() {
		s.note("links are taken to have frames of their own, and %s spans %s fewer than another from its sender; if they were broadcasts, "+
			"logged by clocks that differ, set %s to broadcast", s.linkName(apart.key), table.Percent(apart.value, 2), s.opts.name("traffic"))
	}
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
