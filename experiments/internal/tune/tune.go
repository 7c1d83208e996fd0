// Package tune searches Raft's settings by running a scenario, and confirms what it
// finds on seeds that the search did not see. docs/tuning.md describes the method.
package tune

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

const (
	// leastSeeds are confirmed on even if the time is up.
	leastSeeds = 3
	// In its time, a search should run about searchSeeds seeds in all, and a confirmation confirmSeeds.
	searchSeeds, confirmSeeds = 110, 30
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
	defaults := settingsOf(scenario.DefaultTuning(t.Cases[0].Tuning.Replication))
	s := &search{start: settingsOf(t.Cases[0].Tuning), stage: stage{id: 1, cases: t.Cases, measure: t.Measure, jobs: t.Jobs, crashes: 2, done: &t.runs}}
	whole, err := t.timeOneSeed(ctx, s)
	if err != nil {
		return nil, err
	}
	shareFor := func(seeds int) float64 { return min(float64(t.Time)*float64(t.Jobs)/float64(seeds)/float64(whole), 1) }
	fresh := s.stage
	s.share, fresh.id, fresh.share, fresh.crashes = shareFor(searchSeeds), 2, shareFor(confirmSeeds), 4
	if !slices.ContainsFunc(t.Cases, func(p scenario.Point) bool { return steady(&p) }) {
		s.share, fresh.share = 1, 1
	}
	// Three settings are confirmed, and the added crashes take about half as long again.
	reserve := time.Duration(3 * leastSeeds * 1.5 * fresh.share * float64(whole) / float64(t.Jobs))
	searching, stop := context.WithDeadline(ctx, began.Add(t.Time-min(max(reserve, t.Time/4), t.Time/2)))
	defer stop()
	if err := s.run(searching, defaults); err != nil && (ctx.Err() != nil || searching.Err() == nil) {
		return nil, err
	}
	t.confirming.Store(true)
	confirmed, err := confirm(ctx, &fresh, began.Add(t.Time), s.best.Settings, s.start, defaults)
	if err != nil {
		return nil, err
	}
	r := newResult(s, confirmed)
	r.Runs, r.Took = int(t.runs.Load()), time.Since(began).Seconds()
	r.Notes = slices.Concat(r.Notes, t.timeNotes(s, &fresh, time.Since(began)))
	return r, nil
}

// timeOneSeed returns the time that one core takes for the whole of every case. It
// runs ever more of the steady ones, until that shows or is no longer worth knowing.
func (t *Tuner) timeOneSeed(ctx context.Context, s *search) (time.Duration, error) {
	limited, stop := context.WithTimeout(ctx, t.Time)
	defer stop()
	settings := s.start
	if scan := s.scan(); s.whyImpossible(settings) != "" && len(scan) > 0 {
		settings = scan[0]
	}
	pilot, longest := s.stage, shortest
	for _, p := range t.Cases {
		if steady(&p) {
			longest = max(longest, length(&p))
		}
	}
	var spent atomic.Int64
	pilot.id, pilot.crashes = 0, 0
	pilot.measure = func(ctx context.Context, p scenario.Point) (*summary.Point, error) {
		defer func(began time.Time) { spent.Add(int64(time.Since(began))) }(time.Now())
		return t.Measure(ctx, p)
	}
	for pilot.share = min(float64(4*shortest)/float64(longest), 1); ; pilot.share = min(8*pilot.share, 1) {
		spent.Store(0)
		err := pilot.extend(limited, []*candidate{{Settings: settings}}, func(*candidate) int { return 1 })
		if ctx.Err() == nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
			return 0, ErrTooSlow
		} else if err != nil {
			return 0, err
		}
		if took := time.Duration(spent.Load()); pilot.share == 1 || took > t.Time/200 {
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
