package shrink

// This file turns the faults of a run into a list.

import (
	"context"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/injector"
)

// naming is how a list says which node a fault takes. Another seed elects other leaders, and a
// failure may depend on the node's role, or on what happened to it before.
type naming int

const (
	asDrawn naming = iota // `leader` where the run's faults had it, and else the node
	byRole                // `leader` wherever the node led
	byName
)

// draws reports whether the point has a line that stands for several faults.
func draws(p *scenario.Point) bool {
	return slices.ContainsFunc(p.Faults, func(f injector.Spec) bool { return f.Repeats() || f.Kind.Info().Target == injector.Generator })
}

// listed returns p with the faults that began in one trial of its run, and no other trial.
func listed(p scenario.Point, run *summary.Point, trial int, how naming) scenario.Point {
	began := slices.DeleteFunc(slices.Clone(run.Faults), func(f summary.Fault) bool { return f.Trial != trial })
	p = withTrials(p, 1)
	p.Faults = nil
	for schedule := run.Setup.Schedule(trial); len(began) > 0; {
		e, ok := schedule.Next()
		if !ok {
			break
		}
		rows := 1
		if e.Fault.Kind.Info().Target == injector.Servers && len(began[0].Resolved.Nodes) == 1 { // each node has its own
			rows = min(max(len(e.Fault.Nodes), 1), len(began))
		}
		if e.Fault.Kind.Info().Instant {
			e.For = 0
		} else if e.For > 0 {
			e.For = max(e.For, time.Millisecond) // the least that a line may say
		}
		for _, row := range began[:rows] {
			f := row.Resolved
			if how == byRole && len(f.Groups) < 2 || how == asDrawn && slices.Contains(e.Fault.Names(), injector.Leader) {
				f = renamed(f, row.Leader, injector.Leader)
			}
			p.Faults = append(p.Faults, injector.Spec{Fault: f, At: e.At, For: e.For})
		}
		began = began[rows:]
	}
	return p
}

func renamed(f injector.Fault, old, name string) injector.Fault {
	all := func(names ...string) []string {
		names = slices.Clone(names)
		if i := slices.Index(names, old); i >= 0 {
			names[i] = name
		}
		return names
	}
	f.Nodes, f.Groups = all(f.Nodes...), slices.Clone(f.Groups)
	for i, g := range f.Groups {
		f.Groups[i] = all(g...)
	}
	f.Link.From, f.Link.To = all(f.Link.From)[0], all(f.Link.To)[0]
	return f
}

// lists returns the candidates that list the faults of a run of p. The last trials come
// first, since a failure that ends the run or outlives cutEnd is there.
func (s *Shrinker) lists(p scenario.Point, run *summary.Point) (all []*candidate) {
	if p.Trials > 1 && !s.mayCut() {
		return nil
	}
	for trial := p.Trials; trial > max(p.Trials-s.patience, 0); trial-- {
		for _, how := range []naming{asDrawn, byRole, byName} {
			if c, err := s.candidate(listed(p, run, trial, how)); err == nil && !slices.Contains(all, c) {
				all = append(all, c)
			}
		}
	}
	return all
}

// reproduce looks for a first run that fails: of the point as it was, or of a list of its faults.
func (s *Shrinker) reproduce(ctx context.Context, original *candidate) {
	for _, c := range append([]*candidate{original}, s.lists(s.original(), s.Failed)...) {
		if s.clears(ctx, c, fewer) {
			s.keep(c)
			return
		}
	}
}

// list replaces lines that draw or repeat faults with the faults. In a list
// it changes the naming, if the failure is then more frequent.
func (s *Shrinker) list(ctx context.Context) {
	for _, c := range s.lists(s.point(), s.best.witness) {
		isList := !draws(&s.best.Point) && s.best.Trials == 1
		if c == s.best || isList && s.rate > shorter.share {
			continue
		}
		rate := s.estimate(ctx, c)
		if c.witness != nil && (!isList || rate*shorter.share > s.rate) {
			s.keep(c)
			s.rate = rate
		}
		s.doubt = s.doubt || c.witness == nil && !isList
	}
}
