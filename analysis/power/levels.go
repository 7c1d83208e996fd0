package power

import (
	"cmp"
	"context"
	"slices"
)

// maxIdleSweeps ends a search after this many sweeps in a row with no improvement.
const maxIdleSweeps = 2

// levelMenus returns each follower's options on the radio's levels.
func (s *solver) levelMenus() [][]option {
	for i := len(s.menus); i < len(s.up); i++ {
		s.menus = append(s.menus, s.menu(i, s.levels(s.links[2*i]), s.levels(s.links[2*i+1])))
	}
	return s.menus
}

func (s *solver) levels(l link) []float64 {
	levels := []float64{l.low}
	for _, level := range s.limits.Levels {
		if w := float64(level); w > l.low && w <= l.high {
			levels = append(levels, w)
		}
	}
	return levels
}

// bestOnLevels returns the best plan that uses only the radio's levels. Each
// local minimum of the problem without levels guides a search of its own, unless
// it is already beaten: levels can only make its choice of followers worse.
func (s *solver) bestOnLevels(ctx context.Context, minima []split, budget float64) split {
	slices.SortStableFunc(minima, func(a, b split) int { return cmp.Compare(a.score, b.score) })
	minima = slices.CompactFunc(minima, func(a, b split) bool { return b.score-a.score < tie && a.score-b.score < tie })
	guides := 12
	if len(s.up) > maxExchangeFollowers {
		guides = 4
	}
	best := s.evaluate(s.lowest(s.cheapest()))
	for _, guide := range minima[:min(guides, len(minima))] {
		if guide.score >= best.score {
			break
		}
		if x, ok := s.refine(ctx, guide, budget); ok && x.score < best.score {
			best = x
		}
	}
	return best
}

// refine sweeps the levels, each time guided by the best plan so far.
func (s *solver) refine(ctx context.Context, guide split, budget float64) (best split, ok bool) {
	for round, idle := uint64(0), 0; idle < maxIdleSweeps; round++ {
		idle++
		front := s.sweep(ctx, s.levelMenus(), guide, budget, round)
		if len(front) == 0 {
			continue
		}
		if x := s.evaluate(front[len(front)-1].powers(len(s.links))); !ok || x.score < guide.score-tie {
			guide, ok, idle = x, true, 0
		}
	}
	return guide, ok
}

// trimLevels returns a plan on levels that meets the target, as x does, at no more cost.
func (s *solver) trimLevels(ctx context.Context, x split, target float64) split {
	for round, idle := uint64(0), 0; idle < maxIdleSweeps; round++ {
		idle++
		front := s.sweep(ctx, s.levelMenus(), x, x.total, round)
		if k := slices.IndexFunc(front, func(p partial) bool { return p.failure <= target }); k >= 0 {
			if y := s.evaluate(front[k].powers(len(s.links))); y.failure <= target && y.total < x.total*(1-precision) {
				x, idle = y, 0
			}
		}
	}
	return x
}
