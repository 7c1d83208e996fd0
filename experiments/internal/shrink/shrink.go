// Package shrink reduces a point that failed to a small scenario that fails in the same way.
//
// A changed scenario draws differently, so a candidate is judged by how often it fails
// over several seeds. sample.go runs and judges candidates, and steps.go proposes them.
package shrink

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// ErrNotSeen means that no run showed the failure again.
var ErrNotSeen = errors.New("the failure did not show again")

// Shrinker is one search.
type Shrinker struct {
	Failed  *summary.Point
	Failure summary.Failure
	// Base is the point as a scenario, from [scenario.Isolate].
	Base *scenario.Scenario
	// Measure runs a point. If Exact is set, it always gives the same run.
	Measure func(context.Context, scenario.Point) (*summary.Point, error)
	Exact   bool
	Jobs    int
	Seeds   int // the most that one candidate is tried on
	Time    time.Duration

	best *candidate
	// rate is how often best fails, or 0 if that is too seldom to tell.
	rate float64
	// patience is how many seeds a candidate gets to fail once. It grows when a round
	// has found nothing, but left some candidate in doubt.
	patience int
	doubt    bool
	tried    map[string]*candidate
	err      error // ends the search

	runs, faults atomic.Int64
}

// Progress may be called during the search. It returns the runs so far, and the faults that are left.
func (s *Shrinker) Progress() (runs, faults int) { return int(s.runs.Load()), int(s.faults.Load()) }

// Shrink searches, and then measures the result on fresh seeds. If ctx ends,
// it returns what it has found by then, with ctx's error.
func (s *Shrinker) Shrink(ctx context.Context) (*Result, error) {
	const searchShare = 0.85
	timed, cancel := context.WithTimeout(ctx, s.Time)
	defer cancel()
	searching, stop := context.WithTimeout(timed, time.Duration(searchShare*float64(s.Time)))
	defer stop()
	s.tried, s.patience = map[string]*candidate{}, min(4, s.Seeds)
	first, err := s.candidate(s.original())
	if err != nil {
		return nil, err
	}
	s.faults.Store(int64(len(s.Failed.Faults)))
	s.search(searching, first)
	switch {
	case s.err != nil && searching.Err() == nil:
		return nil, s.err
	case s.best == nil:
		return nil, errors.Join(ctx.Err(), fmt.Errorf("%w in %d runs", ErrNotSeen, s.runs.Load()))
	}
	r, err := s.confirm(ctx, timed)
	return r, errors.Join(err, ctx.Err())
}

// original returns the point as it ran, with only the expect line that is wanted.
func (s *Shrinker) original() scenario.Point {
	p := *s.Failed.Setup
	if p.Expect = nil; s.Failure.Line != nil {
		p.Expect = []scenario.Expectation{*s.Failure.Line}
	}
	return p
}

func (s *Shrinker) search(ctx context.Context, first *candidate) {
	for s.err == nil {
		before := s.best
		if s.doubt = false; s.best == nil {
			s.reproduce(ctx, first)
		}
		if s.best != nil {
			s.round(ctx)
		}
		if s.best != before {
			continue
		} else if !s.doubt || s.patience == s.Seeds {
			return
		}
		s.patience = min(4*s.patience, s.Seeds)
	}
}

// round takes each step once. Those that make the later runs cheaper come first.
func (s *Shrinker) round(ctx context.Context) {
	if s.rate == 0 {
		s.rate = s.estimate(ctx, s.best)
	}
	s.cutEnd(ctx)
	s.list(ctx)
	s.dropFaults(ctx)
	s.roundOff(ctx)
	s.cutTime(ctx)
	s.shortenFaults(ctx)
	s.lowerRate(ctx)
}

// mayCut reports whether a shorter run still means the same failure. Any fault drags down an
// average if little else is left, and a bound on the least of something fails by itself.
func (s *Shrinker) mayCut() bool {
	line := s.Failure.Line
	if line == nil || line.Check != "" {
		return true
	}
	m, _ := metric.Find(line.Metric)
	upper := line.Op == "<" || line.Op == "<=" || line.Op == "==" && line.Bound == 0
	return upper && !s.Failure.Unmeasured && (m.Maximum || m.Unit == metric.Count)
}

// mayLowerRate is false for a bound on any metric, since some count the wait for the next request.
func (s *Shrinker) mayLowerRate() bool { return s.Failure.Line == nil || s.Failure.Line.Check != "" }
