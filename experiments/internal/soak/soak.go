// Package soak runs a scenario's points on seed after seed, and keeps only the runs that fail.
package soak

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/node"
)

// Soak is one sitting of a soak. Run k is point k mod n, of the scenario's n, on its seed plus k div n.
type Soak struct {
	Scenario *scenario.Scenario
	App      node.App
	Dir      string
	Shard    result.Shard
	Jobs     int
	// It ends after Runs over all shards and sittings, or when the folder holds Keep that failed.
	Runs, Keep int
	// Timeout is how long one run may take, in real time.
	Timeout time.Duration
	// Defects count as failures too.
	Defects []string

	mu    sync.Mutex
	state *State
	again []int // unfinished at the last sitting
	// latest is the scenario on the seed of the last run that was started.
	latest *scenario.Scenario
}

// Progress may be called while it runs. It returns the share of its runs that have been started.
func (s *Soak) Progress() (done float64, runs, kept int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == nil {
		return 0, 0, 0
	}
	return float64(s.state.Next) / float64(s.Runs), s.state.Runs, len(s.state.Kept)
}

// Run goes on with the soak in Dir, or starts one. The end of ctx is no error.
func (s *Soak) Run(ctx context.Context) (_ *State, err error) {
	plan := Plan{Scenario: s.Scenario.Name, Shard: s.Shard}
	if plan.Fingerprint, err = result.Fingerprint(s.Scenario.Points); err != nil {
		return nil, err
	}
	state, lock, err := open(s.Dir, plan, s.Scenario.Resolved())
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	scratch, err := runner.NewScratch(s.App)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, scratch.Close()) }()
	s.mu.Lock()
	s.state, s.again, s.latest = state, slices.Clone(state.Unfinished), s.Scenario
	s.mu.Unlock()
	g, running := errgroup.WithContext(ctx)
	for range s.Jobs {
		g.Go(func() error {
			for running.Err() == nil {
				k, seeded, err := s.take()
				if seeded == nil {
					return err
				}
				if err := s.run(running, scratch, k, seeded); err != nil && (ctx.Err() == nil || !errors.Is(err, context.Canceled)) {
					return err
				}
			}
			return nil
		})
	}
	return state, g.Wait()
}

// take returns the next run and the scenario on its seed, or nil if there is none.
func (s *Soak) take() (k int, seeded *scenario.Scenario, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch state := s.state; {
	case len(state.Kept) >= s.Keep:
		return 0, nil, nil
	case len(s.again) > 0:
		k, s.again = s.again[0], s.again[1:]
	case state.Next >= s.Runs:
		return 0, nil, nil
	default:
		k = state.Next
		state.Next, state.Unfinished = k+max(s.Shard.Count, 1), append(state.Unfinished, k)
	}
	if seed := s.Scenario.Seed + uint64(k/len(s.Scenario.Points)); seed != s.latest.Seed {
		if seeded, err = s.Scenario.With([]string{fmt.Sprint("seed=", seed)}); err == nil {
			s.latest, err = seeded, workload.Bind(seeded, s.App)
		}
	}
	if err != nil {
		return 0, nil, err
	}
	return k, s.latest, nil
}

func (s *Soak) run(ctx context.Context, scratch *runner.Scratch, k int, seeded *scenario.Scenario) error {
	i := k % len(seeded.Points)
	kept := Kept{Folder: fmt.Sprintf("seed-%d-point-%d", seeded.Seed, i+1), Seed: seeded.Seed, Point: i + 1}
	p, err := scratch.Sift(ctx, seeded, i, s.Timeout, func(p *summary.Point) string {
		kept.Params = p.Params.String()
		kept.Failures = slices.DeleteFunc(p.Failures(), func(f summary.Failure) bool {
			return f.Kind == summary.RaftDefect && !slices.Contains(s.Defects, f.Name)
		})
		if len(kept.Failures) == 0 {
			return ""
		}
		for exists(filepath.Join(s.Dir, kept.Folder)) { // a sitting was killed just as it kept this run
			kept.Folder += "-again"
		}
		return filepath.Join(s.Dir, kept.Folder)
	})
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.count(p); len(kept.Failures) > 0 {
		s.state.Kept = append(s.state.Kept, kept)
	}
	s.state.Unfinished = slices.DeleteFunc(s.state.Unfinished, func(other int) bool { return other == k })
	return atomicfile.WriteJSON(filepath.Join(s.Dir, stateFile), s.state)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
