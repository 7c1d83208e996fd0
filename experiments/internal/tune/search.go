package tune

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"
)

// mostSeeds ends a search, or a confirmation, that has time to spare.
const mostSeeds = 16

// search turns one knob at a time, and races the settings that this gives against the best so far.
// Each pass over the knobs doubles the seeds that a winner must have, so that luck wears off.
type search struct {
	stage
	start    Settings
	defaults Settings // the library's
	tried    []*candidate
	best     *candidate
	depth    int // the seeds that a winner must have
	passes   int // over all the knobs, that are finished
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
		if s.choose(field); err != nil {
			return err
		}
	}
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
