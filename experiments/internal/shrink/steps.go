package shrink

// This file has the steps that make a scenario smaller.

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport/radio"
)

// dropFaults removes runs of lines: all of them, halves, quarters and so on, the later ones first.
func (s *Shrinker) dropFaults(ctx context.Context) {
	for size := len(s.best.Faults); size > 0 && s.err == nil; size = (size + 1) / 2 {
		before := s.best
		for end := len(s.best.Faults); end > 0; end = min(end-size, len(s.best.Faults)) {
			s.try(ctx, s.without(max(end-size, 0), end), fewer)
		}
		if size == 1 {
			return
		} else if s.best != before {
			s.cutEnd(ctx)
		}
	}
}

// without returns the best without some lines. If they are the first, whoever they left
// in the lead starts in it, so that a fault is not kept only for moving the leadership.
func (s *Shrinker) without(from, to int) scenario.Point {
	p, began := s.point(), s.best.witness.Faults
	if from == 0 && to < len(began) && len(began) == len(p.Faults) && !draws(&p) && slices.Contains(p.Voters(), began[to].Leader) {
		p.Leader = began[to].Leader
	}
	p.Faults = slices.Delete(p.Faults, from, to)
	return p
}

// shrinkBy calls try with ever smaller sizes for as long as it accepts them: a quarter
// of the last, or else a half, or else three quarters. They are whole, and at least 1.
func shrinkBy(size float64, try func(size float64) bool) {
	for _, share := range []float64{0.25, 0.5, 0.75} {
		for {
			next := max(math.Floor(size*share), 1)
			if next >= size || !try(next) {
				break
			}
			size = next
		}
	}
}

// shrinkTime is shrinkBy in seconds. It gives try the time to take off.
func shrinkTime(length time.Duration, try func(less time.Duration) bool) {
	shrinkBy(length.Seconds(), func(seconds float64) bool {
		less := length - time.Duration(seconds)*time.Second
		if !try(less) {
			return false
		}
		length -= less
		return true
	})
}

// cutEnd drops the last trials, and the end of the workload. The run is the same until then.
func (s *Shrinker) cutEnd(ctx context.Context) {
	if !s.mayCut() {
		return
	}
	shrinkBy(float64(s.best.Trials), func(n float64) bool { return s.try(ctx, withTrials(s.point(), int(n)), shorter) })
	shrinkTime(workload.Span(&s.best.Point), func(less time.Duration) bool {
		p := s.point()
		p = withSpan(p, workload.Span(&p)-less)
		p.Faults = slices.DeleteFunc(p.Faults, func(f injector.Spec) bool { return f.At >= workload.Span(&p) })
		return s.try(ctx, p, shorter)
	})
}

// cutTime shortens each stretch in which no fault starts or ends. All keep their order.
func (s *Shrinker) cutTime(ctx context.Context) {
	if !s.mayCut() {
		return
	}
	span := workload.Span(&s.best.Point)
	edges := []time.Duration{0, span}
	for _, f := range s.best.Faults {
		edges = append(edges, min(f.At, span), min(f.At+f.For, span))
	}
	slices.Sort(edges)
	for i := len(edges) - 1; i > 0; i-- {
		shrinkTime(edges[i]-edges[i-1], func(less time.Duration) bool {
			p, after := s.point(), edges[i-1]
			for k, f := range p.Faults {
				if f.At > after {
					p.Faults[k].At -= less
				} else if f.At+f.For > after {
					p.Faults[k].For -= less
				}
			}
			return s.try(ctx, withSpan(p, workload.Span(&p)-less), shorter)
		})
	}
}

// shortenFaults ends each fault sooner, and changes nothing else.
func (s *Shrinker) shortenFaults(ctx context.Context) {
	for i := 0; i < len(s.best.Faults); i++ {
		shrinkTime(s.best.Faults[i].For, func(less time.Duration) bool {
			p := s.point()
			if i >= len(p.Faults) || p.Faults[i].For <= less { // an operation made no sense after the last change
				return false
			}
			p.Faults[i].For -= less
			return s.try(ctx, p, shorter)
		})
	}
}

func (s *Shrinker) lowerRate(ctx context.Context) {
	if !s.mayLowerRate() {
		return
	}
	shrinkBy(float64(s.best.Workload.Rate), func(rate float64) bool {
		p := s.point()
		p = withSpan(p, workload.Span(&p))
		p.Workload.Rate = scenario.PerSecond(rate)
		return s.try(ctx, p, shorter)
	})
}

// roundOff gives the faults times and amounts that are easy to read.
func (s *Shrinker) roundOff(ctx context.Context) {
	grids := []time.Duration{time.Second, 100 * time.Millisecond, time.Millisecond}
	for _, grid := range grids {
		p := s.point()
		for i, f := range p.Faults {
			f.At, f.Chance, f.Level = f.At.Round(grid), radio.Probability(twoDigits(float64(f.Chance))), radio.DB(twoDigits(float64(f.Level)))
			if f.For > 0 {
				f.For = max((p.Faults[i].At+f.For).Round(grid)-f.At, grid)
			}
			p.Faults[i] = f
		}
		if span := workload.Span(&p); s.mayCut() && span > grid && span%grid != 0 {
			p = withSpan(p, span.Truncate(grid)+grid)
		}
		if c, err := s.candidate(p); err != nil || c == s.best || s.try(ctx, p, shorter) {
			return
		}
	}
}

func twoDigits(x float64) float64 {
	if x <= 0 {
		return x
	}
	scale := math.Pow(10, 1-math.Floor(math.Log10(x)))
	return math.Round(x*scale) / scale
}

// withSpan gives each trial's workload a length.
func withSpan(p scenario.Point, span time.Duration) scenario.Point {
	p.Workload.Requests, p.Workload.Duration = 0, span*time.Duration(p.Trials)
	return p
}

// withTrials changes the number of trials, and leaves each as long as it was.
func withTrials(p scenario.Point, trials int) scenario.Point {
	w := &p.Workload
	w.Requests, w.Duration = (w.Requests+p.Trials-1)/p.Trials*trials, w.Duration/time.Duration(p.Trials)*time.Duration(trials)
	p.Trials = trials
	return p
}
