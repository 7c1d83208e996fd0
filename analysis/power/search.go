package power

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// tie is the difference in score that a plan must beat to replace another.
	tie = 1e-9
	// maxExchangeFollowers is the most followers for which every exchange of one for another is tried.
	maxExchangeFollowers = 12
)

// chosen returns the followers that x spends power on, or that need none.
func (s *solver) chosen(x split) (c choice) {
	for _, i := range s.usable {
		down, up := s.links[2*i], s.links[2*i+1]
		c[i] = x.power[2*i] > down.rest || x.power[2*i+1] > up.rest || down.high+up.high == down.rest+up.rest
	}
	return c
}

func (s *solver) fullPower() split {
	power := s.lowest(choice{})
	for _, i := range s.usable {
		power[2*i], power[2*i+1] = s.links[2*i].high, s.links[2*i+1].high
	}
	return s.evaluate(power)
}

// search looks for the best choice of followers at one budget.
type search struct {
	solve  func(context.Context, choice, float64) (split, bool)
	usable []int // those that it may add to a choice or drop
	budget float64
	tried  map[choice]bool
	minima []split
	best   split
	choice choice // the one that gave best
}

func (s *solver) bestSplit(ctx context.Context, budget float64) split {
	if all := s.fullPower(); all.total <= budget*(1+rounding) {
		return all
	}
	h := search{solve: s.solve, usable: s.usable, budget: budget, tried: map[choice]bool{}}
	order := s.ranking(budget)
	for count := s.quorum; count <= len(order); count++ {
		h.try(ctx, choose(order[:count]))
	}
	h.try(ctx, s.cheapest()) // checkFeasible found this one within the budget
	improve := h.exchange
	if len(s.up) > maxExchangeFollowers {
		improve = func(ctx context.Context) bool { return s.exchangeBySweep(ctx, &h) }
	}
	for improved := true; improved; {
		improved = improve(ctx)
	}
	if len(s.limits.Levels) == 0 {
		return h.best
	}
	return s.bestOnLevels(ctx, h.minima, budget)
}

// ranking orders the usable followers from strongest to weakest, by how often
// they would acknowledge on a quorum's even share of the budget.
func (s *solver) ranking(budget float64) []int {
	share := min(budget/float64(2*s.quorum), float64(s.limits.Max))
	byMiss := func(i int) float64 { return s.option(i, share, share).miss }
	byNeed := func(i int) float64 { return math.Sqrt(s.links[2*i].need) + math.Sqrt(s.links[2*i+1].need) }
	return slices.SortedStableFunc(slices.Values(s.usable), func(a, b int) int {
		return cmp.Or(cmp.Compare(byMiss(a), byMiss(b)), cmp.Compare(byNeed(a), byNeed(b)))
	})
}

// try solves for a choice, once, and reports whether it is the best so far.
func (h *search) try(ctx context.Context, c choice) bool {
	if h.tried[c] {
		return false
	}
	h.tried[c] = true
	x, ok := h.solve(ctx, c, h.budget)
	return ok && h.keep(x, c)
}

func (h *search) keep(x split, c choice) bool {
	h.minima = append(h.minima, x)
	// Among plans that never fail, the later ones keep more followers.
	safer := x.failure <= leastRate && x.reachable() > h.best.reachable()
	if h.best.power != nil && x.score > h.best.score-tie && !safer {
		return false
	}
	h.best, h.choice = x, c
	return true
}

// reachable counts the followers that are not dark.
func (x split) reachable() int {
	count := 0
	for _, c := range x.chances {
		if c.ack >= darkBelow {
			count++
		}
	}
	return count
}

// exchange tries adding a follower, dropping one, and swapping one for another.
// The ranking misleads where a follower is cheap to reach but unreliable.
func (h *search) exchange(ctx context.Context) (improved bool) {
	from := h.choice
	for _, a := range h.usable {
		for _, b := range h.usable {
			if a == b || from[a] && !from[b] {
				c := from
				c[a], c[b] = !from[a], !from[b]
				improved = h.try(ctx, c) || improved
			}
		}
	}
	return improved
}

// exchangeBySweep does the work of exchange for many followers at once: a sweep over a
// grid of powers around the best split proposes the next choice.
func (s *solver) exchangeBySweep(ctx context.Context, h *search) bool {
	menus := make([][]option, len(s.up))
	for i := range menus {
		menus[i] = s.menu(i, s.grid(h, 2*i), s.grid(h, 2*i+1))
	}
	improved := false
	front := s.sweep(ctx, menus, h.best, h.budget*1.01, 0) // a little over, as no grid spends a budget exactly
	for _, end := range front[max(len(front)-8, 0):] {
		improved = h.try(ctx, s.chosen(s.evaluate(end.powers(len(s.links))))) || improved
	}
	return improved
}

// grid returns powers for a link: fine ones near what it has, or coarse ones if it rests.
func (s *solver) grid(h *search, j int) []float64 {
	l, centre, ratio := s.links[j], h.best.power[j], 1.05
	if centre <= l.rest {
		centre, ratio = h.budget/float64(2*s.quorum), 1.25
	}
	var grid []float64
	for k := -8.0; k <= 8; k++ {
		grid = append(grid, min(max(centre*math.Pow(ratio, k), l.low), l.high))
	}
	return slices.Compact(grid)
}
