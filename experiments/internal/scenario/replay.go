package scenario

import (
	"cmp"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// readReplay turns the survey's time series into steps. `link` and `links` apply
// to them as they do to the averages.
func (d *pointDecoder) readReplay(s *surveySection, lines layer) error {
	if !s.opts.Replay {
		if v := cmp.Or(s.section.get("start"), s.section.get("speed")); v != nil {
			d.notef("%s has no effect without `replay: true`.", v.path)
		}
		return nil
	}
	at := s.section.get("replay")
	trace, err := d.files.traces.get(s.selectionID(), func() (survey.Trace, error) { return s.data.Replay(s.chosen) })
	if err != nil {
		return at.wrap(err)
	}
	if s.start > trace.Length {
		return s.section.get("start").errorf("the survey is only %v long; write an earlier time", trace.Length)
	}
	d.spent.links += len(trace.Start) + len(trace.Steps)
	if err := d.spent.check(*d.spent, 0, at); err != nil {
		return err
	}
	if !d.networkOnly {
		d.noteReplay(s, trace.Length)
	}
	return d.buildSteps(s, trace, lines)
}

// buildSteps puts every link in the first step, and only the changes in later ones.
func (d *pointDecoder) buildSteps(s *surveySection, trace survey.Trace, lines layer) error {
	changes := make([]survey.Step, len(trace.Start))
	for i, l := range trace.Start {
		changes[i].Link = l
	}
	now := map[topology.Pair]transport.Link{}
	for _, c := range append(changes, trace.Steps...) {
		at := float64(max(0, c.At-s.start)) / s.speed
		if at > float64(maxTime) {
			break
		}
		p := pairOf(c.Link)
		l, err := d.buildLink(p, d.measuredLink(s, c.Link), lines[p])
		if err != nil {
			return err
		}
		if old, known := now[p]; known && sameLink(old, l) {
			continue
		}
		now[p] = l
		if n := len(d.Replay); n == 0 || d.Replay[n-1].At != time.Duration(at) {
			d.Replay = append(d.Replay, Step{At: time.Duration(at)})
		}
		step := &d.Replay[len(d.Replay)-1]
		step.Links = append(step.Links, topology.DirectedLink{Pair: p, Link: l})
	}
	for i, step := range d.Replay {
		d.Replay[i].Links = slices.Clip(topology.Network{}.With(step.Links).Links) // keeps each link's last change
	}
	return nil
}

func (d *pointDecoder) noteReplay(s *surveySection, length time.Duration) {
	_, seconds := d.Workload.Expected()
	played, left := seconds/float64(d.Trials)*s.speed, (length - s.start).Seconds()
	switch {
	case played < left/2:
		d.notef("The workload covers about %v of the survey's %v; lengthen it, or raise survey.speed, to meet the rest.",
			time.Duration(played*float64(time.Second)).Round(time.Second), length.Round(time.Second))
	case played > left*2:
		d.notef("The survey ends long before the workload does, and its last values then hold.")
	}
}
