// Package tune searches Raft's settings by running a scenario, and confirms what it
// finds on seeds that the search did not see. docs/tuning.md describes the method.
package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

const (
	// leastSeeds are confirmed on even if the time is up.
	leastSeeds = 3
	// Long workloads are shortened, so that a search can run searchSeeds
	// seeds in all, and a confirmation confirmSeeds for each of its settings.
	searchSeeds, confirmSeeds = 110, 5
)

// ErrTooSlow means that no search fits the time.
var ErrTooSlow = errors.New("one run of the scenario takes longer than the whole search may")

// Tuner tunes one scenario.
type Tuner struct {
	// Cases are the scenario's points. They have the same Tuning, and the settings must serve them all.
	Cases   []scenario.Point
	Measure Measure
	Jobs    int           // runs at once
	Time    time.Duration // for the search and the confirmation together

	runs       atomic.Int64
	confirming atomic.Bool
}

// Progress may be called while Tune runs.
func (t *Tuner) Progress() (runs int64, confirming bool) { return t.runs.Load(), t.confirming.Load() }

// Tune returns the best settings that it finds, whether or not they meet the expect lines.
func (t *Tuner) Tune(ctx context.Context) (*Result, error) {
	began := time.Now()
	s := &search{
		start: settingsOf(t.Cases[0].Tuning), defaults: settingsOf(scenario.DefaultTuning(t.Cases[0].Tuning.Replication)),
		stage: stage{id: 1, cases: t.Cases, measure: t.Measure, jobs: t.Jobs, crashes: 2, done: &t.runs},
	}
	whole, err := t.timeOneSeed(ctx, s)
	if err != nil {
		return nil, err
	}
	s.share = t.shareThatFits(t.Time, searchSeeds*whole)
	// Three settings are confirmed, and the added crashes take about half as long again.
	reserve := time.Duration(3 * leastSeeds * 1.5 * s.share * float64(whole) / float64(t.Jobs))
	searching, stop := context.WithDeadline(ctx, began.Add(t.Time-min(max(reserve, t.Time/3), t.Time/2)))
	defer stop()
	if err := s.run(searching); err != nil && (ctx.Err() != nil || searching.Err() == nil) {
		return nil, err
	}
	t.confirming.Store(true)
	var work time.Duration
	for c := range map[Settings]bool{s.best.Settings: true, s.start: true, s.defaults: true} {
		work += cmp.Or(time.Duration(float64(s.candidate(c).timeASeed())/s.share), whole)
	}
	fresh := s.stage
	fresh.id, fresh.crashes, fresh.share = 2, 4, t.shareThatFits(t.Time-time.Since(began), confirmSeeds*work)
	confirmed, err := confirm(ctx, &fresh, began.Add(t.Time), s.best.Settings, s.start, s.defaults)
	if err != nil {
		return nil, err
	}
	r := newResult(s, confirmed)
	r.Runs, r.Took = int(t.runs.Load()), time.Since(began).Seconds()
	r.Notes = slices.Concat(r.Notes, t.timeNotes(s, &fresh, time.Since(began)))
	return r, nil
}

// shareThatFits returns the part of each steady workload with which some work, in one core's time, fits the time.
func (t *Tuner) shareThatFits(left, work time.Duration) float64 {
	if !slices.ContainsFunc(t.Cases, func(p scenario.Point) bool { return steady(&p) }) {
		return 1
	}
	// Each step waits for the one before it, so further cores go to more seeds and not to longer runs.
	cores := min(t.Jobs, 4*len(t.Cases))
	return min(float64(max(left, 1))*float64(cores)/float64(work), 1)
}

// timeOneSeed returns the time that one core takes for the whole of every case, with the busiest
// timers. It runs ever more of the steady ones, until that shows or is no longer worth knowing.
func (t *Tuner) timeOneSeed(ctx context.Context, s *search) (time.Duration, error) {
	limited, stop := context.WithTimeout(ctx, t.Time)
	defer stop()
	settings := s.start
	if scan := s.scan(); len(scan) > 0 && (scan[0].HeartbeatTimeout < settings.HeartbeatTimeout || s.whyImpossible(settings) != "") {
		settings = scan[0]
	}
	settings.CommitTimeout = min(settings.CommitTimeout, s.defaults.CommitTimeout)
	pilot, longest := s.stage, shortest
	for _, p := range t.Cases {
		if steady(&p) {
			longest = max(longest, length(&p))
		}
	}
	pilot.id, pilot.crashes = 0, 0
	for pilot.share = min(float64(4*shortest)/float64(longest), 1); ; pilot.share = min(8*pilot.share, 1) {
		c := &candidate{Settings: settings}
		err := pilot.extend(limited, []*candidate{c}, func(*candidate) int { return 1 })
		if ctx.Err() == nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
			return 0, ErrTooSlow
		} else if err != nil {
			return 0, err
		}
		if took := c.timeASeed(); pilot.share == 1 || took > t.Time/200 {
			return max(time.Duration(float64(took)/pilot.share), 1), nil
		}
	}
}

// confirm runs some settings side by side on fresh seeds, until a deadline.
func confirm(ctx context.Context, fresh *stage, deadline time.Time, settings ...Settings) (map[Settings]*candidate, error) {
	confirmed := map[Settings]*candidate{}
	var all []*candidate
	for _, c := range settings {
		if confirmed[c] == nil {
			confirmed[c] = &candidate{Settings: c}
			all = append(all, confirmed[c])
		}
	}
	began := time.Now()
	for seeds := max(leastSeeds, min(fresh.jobs/(2*len(all)), mostSeeds)); seeds > all[0].seeds; {
		if err := fresh.extend(ctx, all, func(*candidate) int { return seeds }); err != nil {
			return nil, err
		}
		fit := float64(seeds) * float64(time.Until(deadline)) / float64(max(time.Since(began), 1))
		seeds += int(min(max(fit, 0), float64(seeds), float64(mostSeeds-seeds)))
	}
	return confirmed, nil
}

// timeNotes says where the time was too short.
func (t *Tuner) timeNotes(s *search, fresh *stage, took time.Duration) (notes []string) {
	if i := slices.IndexFunc(t.Cases, func(p scenario.Point) bool { return length(new(shortened(p, fresh.share))) < length(&p) }); i >= 0 {
		notes = append(notes, fmt.Sprintf("To fit the time, each run of the confirmation lasted %v of the workload's %v, with bounds on counts scaled to match. "+
			"A whole run may show worse extremes.", length(new(shortened(t.Cases[i], fresh.share))).Round(time.Second), length(&t.Cases[i]).Round(time.Second)))
	}
	if s.passes == 0 {
		notes = append(notes, "The time ran out before every setting had been varied, so more time may find better ones.")
	}
	if took > t.Time+t.Time/5 {
		notes = append(notes, fmt.Sprintf("This took %v and not %v, since a confirmation needs %d seeds.", took.Round(time.Second), t.Time, leastSeeds))
	}
	return notes
}
