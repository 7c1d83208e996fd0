package shrink

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// candidate is a scenario, with the outcomes of its runs so far.
type candidate struct {
	scenario.Point
	// seed gives the seed of each run.
	seed   func(run int) uint64
	failed []bool
	// witness is the first run that failed.
	witness *summary.Point
}

// candidate returns p as a scenario gives it. It is first run on p's own seed, which is the likeliest
// to fail, and then on seeds that no other candidate has.
func (s *Shrinker) candidate(p scenario.Point) (*candidate, error) {
	own := p.Seed
	p.Seed = 0
	written, err := s.Base.WithRun(&p)
	if err != nil {
		return nil, err
	}
	p = written.Points[0]
	p.App = s.Failed.Setup.App
	id, err := result.Fingerprint([]scenario.Point{p})
	if err != nil {
		return nil, err
	}
	if s.tried[id] == nil {
		s.tried[id] = &candidate{Point: p, seed: func(run int) uint64 {
			if run == 0 || !s.Exact && draws(&p) { // on the stock runtime one seed has many runs, and keeps the faults
				return own
			}
			sum := sha256.Sum256(fmt.Append(nil, id, run))
			return uint64(binary.BigEndian.Uint32(sum[:]))
		}}
	}
	return s.tried[id], nil
}

// failure returns the wanted failure of a run, if it has it.
func (s *Shrinker) failure(run *summary.Point) (summary.Failure, bool) {
	all := run.Failures()
	if i := slices.IndexFunc(all, s.Failure.Is); i >= 0 {
		return all[i], true
	}
	return summary.Failure{}, false
}

// sample takes a candidate's outcomes in order, up to most of them, until enough says so. It runs those
// that it lacks, several at once. The answer does not depend on how many that is.
func (s *Shrinker) sample(ctx context.Context, c *candidate, most int, enough func(failed, runs int) bool) (failed, runs int) {
	for ; runs < most && !enough(failed, runs); runs++ {
		if runs == len(c.failed) && s.err == nil {
			s.err = s.extend(ctx, c, min(s.Jobs, most-runs))
		}
		if runs == len(c.failed) {
			break
		} else if c.failed[runs] {
			failed++
		}
	}
	return failed, runs
}

func (s *Shrinker) extend(ctx context.Context, c *candidate, more int) error {
	g, ctx := errgroup.WithContext(ctx)
	runs := make([]*summary.Point, more)
	for i := range runs {
		p := c.Point
		p.Seed = c.seed(len(c.failed) + i)
		g.Go(func() (err error) {
			runs[i], err = s.Measure(ctx, p)
			s.runs.Add(1)
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return err
	}
	for _, run := range runs {
		_, failed := s.failure(run)
		if c.failed = append(c.failed, failed); failed && c.witness == nil {
			c.witness = run
		}
	}
	return nil
}

// bar is what a candidate must reach: a share of the best's rate, over so many runs that it should fail so often.
type bar struct{ share, failures float64 }

var (
	// fewer is for dropping faults, which is worth a rarer failure: each may be one of several chances.
	fewer = bar{0.25, 4}
	// shorter is for the other steps. They could go on until the failure is all but gone.
	shorter = bar{0.75, 6}
)

// clears reports whether a candidate fails often enough. If the best fails too seldom to tell, once will do.
func (s *Shrinker) clears(ctx context.Context, c *candidate, b bar) bool {
	rate := b.share * s.rate
	most := int(min(math.Ceil(b.failures/rate), float64(s.Seeds)))
	need := max(1, int(math.Round(float64(most)*rate)))
	hopeless := func(failed, runs int) bool {
		expected := rate * float64(runs)
		return failed+most-runs < need || float64(failed) < expected-1.5*math.Sqrt(expected)
	}
	failed, runs := s.sample(ctx, c, most, func(failed, runs int) bool {
		return failed >= need || hopeless(failed, runs) || failed == 0 && runs >= s.patience
	})
	s.doubt = s.doubt || failed < need && !hopeless(failed, runs)
	return failed >= need
}

// estimate returns how often a candidate fails. It leaves out the first seed, which was chosen for failing.
func (s *Shrinker) estimate(ctx context.Context, c *candidate) float64 {
	const enough = 8
	failed, runs := s.sample(ctx, c, min(4*s.patience, s.Seeds), func(failed, _ int) bool { return failed > enough })
	if runs > 0 && c.failed[0] {
		failed--
	}
	if failed < 2 {
		return 0
	}
	return float64(failed) / float64(runs-1)
}

// try makes p the best if it is a scenario, and another one, and clears the bar.
func (s *Shrinker) try(ctx context.Context, p scenario.Point, b bar) bool {
	c, err := s.candidate(p)
	if err != nil || c == s.best || s.err != nil || !s.clears(ctx, c, b) {
		return false
	}
	if s.keep(c); b == fewer {
		s.rate = s.estimate(ctx, c)
	}
	return true
}

func (s *Shrinker) keep(c *candidate) {
	s.best = c
	s.faults.Store(int64(len(c.witness.Faults)))
}

// point returns a copy of the best to change, with the seed on which it failed.
func (s *Shrinker) point() scenario.Point {
	p := s.best.Point
	p.Seed, p.Faults = s.best.witness.Setup.Seed, slices.Clone(p.Faults)
	return p
}
