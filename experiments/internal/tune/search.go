package tune

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// mostSeeds ends a search, or a confirmation, that has time to spare.
const mostSeeds = 16

// search turns one knob at a time, and races the settings that this gives against the best so far.
// Each pass over the knobs doubles the seeds that a winner must have, so that luck wears off.
type search struct {
	stage
	start        Settings
	defaults     Settings // the library's
	tried        []*candidate
	best         *candidate
	depth        int // the seeds that a winner must have
	passes       int // over all the knobs, that are finished
	sawSnapshots bool
}

// run returns when the seeds or the time run out.
func (s *search) run(ctx context.Context) error {
	s.best, s.depth = s.candidate(s.start), 1+s.jobs/16
	if err := s.race(ctx, append(s.scan(), s.defaults)); err != nil {
		return err
	}
	for ; s.depth <= max(mostSeeds, s.jobs); s.depth, s.passes = 2*s.depth, s.passes+1 {
		for _, turn := range knobs {
			if err := s.race(ctx, turn(s, s.best.Settings)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) candidate(c Settings) *candidate {
	if i := slices.IndexFunc(s.tried, func(t *candidate) bool { return t.Settings == c }); i >= 0 {
		return s.tried[i]
	}
	s.tried = append(s.tried, &candidate{Settings: c})
	return s.tried[len(s.tried)-1]
}

// race doubles the seeds of each rival for as long as it may be better than the best.
func (s *search) race(ctx context.Context, rivals []Settings) error {
	field := []*candidate{s.best}
	for _, c := range rivals {
		if s.allowed(c) && !slices.Contains(field, s.candidate(c)) {
			field = append(field, s.candidate(c))
		}
	}
	for {
		running := slices.DeleteFunc(slices.Clone(field), func(c *candidate) bool { return c.seeds >= s.depth || !s.mayWin(c) })
		if len(running) == 0 {
			s.choose(field)
			return nil
		}
		enough := (s.jobs + len(running) - 1) / len(running) // to keep every core at work
		err := s.extend(ctx, running, func(c *candidate) int { return min(c.seeds+max(c.seeds, enough/2, 1), s.depth) })
		for _, c := range running {
			s.sawSnapshots = s.sawSnapshots || slices.ContainsFunc(c.runs, run.neededSnapshot)
		}
		if s.choose(field); err != nil {
			return err
		}
	}
}

func (r run) neededSnapshot() bool {
	return r.Measured != nil && r.Measured.SnapshotRestores > 0 || slices.Contains(r.FindingCodes(), health.SnapshotLoop)
}

func (s *search) allowed(c Settings) bool {
	if c.applyTo(s.cases[0].Tuning).Validate() != nil {
		return false
	}
	return c.LeaderLease >= min(s.leastLease(), s.best.LeaderLease) || s.best.seeds > 0 && !new(s.best.figures()).meets()
}

func (s *search) leastLease() time.Duration { return min(safeLease, s.start.LeaderLease) }

func (s *search) mayWin(c *candidate) bool {
	const noise = 0.2 // in the cost of one seed
	return c == s.best || c.seeds == 0 || s.best.seeds == 0 || s.cost(c) < s.cost(s.best)+noise/math.Sqrt(float64(c.seeds))
}

// choose makes the best of a field the best so far, if it has had as many seeds.
func (s *search) choose(field []*candidate) {
	for _, c := range field {
		if c.seeds > 0 && c.seeds >= min(s.best.seeds, s.depth) && (s.best.seeds == 0 || s.cost(c) < s.cost(s.best)) {
			s.best = c
		}
	}
}

func (s *search) cost(c *candidate) float64 {
	f := c.figures()
	cost := f.cost(s.failover(c), max(f.needlessInAll(), s.needlessBelow(c)/10)) + change*float64(s.changes(c.Settings))
	if usual := max(s.start.TrailingLogs, s.defaults.TrailingLogs); c.TrailingLogs > usual { // no run shows the disk that this takes
		cost += change * math.Log10(float64(c.TrailingLogs)/float64(usual))
	}
	if c.LeaderLease < s.leastLease() { // worth it to meet a line, but not to come nearer to one
		cost += brokenLine/2 + 2*math.Log(float64(s.leastLease())/float64(c.LeaderLease))
	}
	return cost
}

// failover is the geometric mean over all settings with the same timeouts. Those decide it,
// and a few crashes alone would be noisier than most of what the other knobs gain.
func (s *search) failover(c *candidate) summary.Seconds {
	var outage mean
	for _, other := range s.tried {
		if other.HeartbeatTimeout != c.HeartbeatTimeout || other.ElectionTimeout != c.ElectionTimeout {
			continue
		}
		for _, r := range other.runs {
			for _, o := range r.failovers() {
				add(&outage, math.Log(float64(o.took)), 1)
			}
		}
	}
	return summary.Seconds(math.Exp(outage.value()))
}

// needlessBelow returns the needless elections an hour with the next shorter lease, if that was run. A short
// search often sees none just above a lease that has many. That is no margin, and the field would have some.
func (s *search) needlessBelow(c *candidate) float64 {
	var rate mean
	for _, other := range s.tried {
		if other.seeds > 0 && other.LeaderLease < c.LeaderLease && other.LeaderLease == near(c.LeaderLease, 1)[0] {
			if f := other.figures(); f.Duration > 0 {
				add(&rate, f.needlessInAll(), f.Duration)
			} else { // it could not keep a leader at all
				add(&rate, float64(time.Hour/other.LeaderLease), shortest.Seconds())
			}
		}
	}
	if rate.weight == 0 {
		return 0
	}
	return rate.value()
}

// tradeOff returns, for each heartbeat timeout that was run, the best settings with it.
func (s *search) tradeOff(chosen Settings) (all []Figures) {
	ranked := slices.DeleteFunc(slices.Clone(s.tried), func(c *candidate) bool { return c.seeds == 0 })
	rank := map[*candidate]float64{}
	for _, c := range ranked {
		if rank[c] = s.cost(c); c.Settings == chosen {
			rank[c] = math.Inf(-1)
		}
	}
	slices.SortFunc(ranked, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.HeartbeatTimeout, b.HeartbeatTimeout), cmp.Compare(rank[a], rank[b]))
	})
	for _, c := range slices.CompactFunc(ranked, func(a, b *candidate) bool { return a.HeartbeatTimeout == b.HeartbeatTimeout }) {
		all = append(all, c.figures())
	}
	return all
}
