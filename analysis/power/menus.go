package power

import (
	"context"
	"math"
	"slices"
)

// maxTrips bounds the work of one branch and bound, in round trips that it looks at.
const maxTrips = 10_000_000

// nodeMenu returns a node's settings: the radio's levels, or without fading the power at each link's threshold.
func nodeMenu(v variable, links []link, limits Limits) []float64 {
	menu := []float64{v.rest}
	for _, level := range limits.Levels {
		menu = append(menu, float64(level))
	}
	for _, l := range links {
		menu = append(menu, l.low)
	}
	slices.Sort(menu)
	return slices.Compact(menu[slices.Index(menu, v.rest):])
}

// settings holds, for each node, a place in its menu.
type settings []int

func (s *nodeSolver) powers(at settings) []float64 {
	power := make([]float64, len(at))
	for i, k := range at {
		power[i] = s.menus[i][k]
	}
	return power
}

// roundUp returns the lowest settings that give each node its power in x.
func (s *nodeSolver) roundUp(x split) settings {
	at := make(settings, len(s.menus))
	for i, menu := range s.menus {
		k, _ := slices.BinarySearch(menu, x.power[i]*(1-rounding))
		at[i] = min(k, len(menu)-1)
	}
	return at
}

// remember keeps every trip until forget is called. On menus the same few come again and again.
func (s *nodeSolver) remember() (forget func()) {
	for _, l := range s.leaders {
		l.trips = map[tripKey]trip{}
	}
	return func() {
		for _, l := range s.leaders {
			l.trips = nil
		}
	}
}

// stepDown lowers one node at a time by one setting. Of the steps that are wanted,
// it takes the one that costs the least score for each watt.
func (s *nodeSolver) stepDown(ctx context.Context, x split, wanted func(now, next split) bool) split {
	defer s.remember()()
	at := s.roundUp(x)
	for x = s.evaluate(s.powers(at)); ctx.Err() == nil; {
		node, least, best := -1, math.Inf(1), x
		for i := range at {
			if at[i] == 0 {
				continue
			}
			at[i]--
			next := s.evaluate(s.powers(at))
			if at[i]++; wanted(x, next) {
				if price := (next.score - x.score) / (x.power[i] - next.power[i]); price < least {
					node, least, best = i, price, next
				}
			}
		}
		if node < 0 {
			break
		}
		at[node], x = at[node]-1, best
	}
	return x
}

// bestOnMenus steps down from a guide into the budget, and then looks for better by branch and
// bound: first close by, since among many nodes the whole search is cut short.
func (s *nodeSolver) bestOnMenus(ctx context.Context, guide split, budget float64) split {
	budget *= 1 + rounding
	first := s.stepDown(ctx, guide, func(now, _ split) bool { return now.total > budget })
	defer s.remember()()
	b := boxSearch{nodeSolver: s, budget: budget, best: s.roundUp(first), failure: first.failure}
	for _, radius := range []int{1, 3, MaxLevels} {
		low, high := slices.Clone(b.best), slices.Clone(b.best)
		for i, menu := range s.menus {
			low[i], high[i] = max(low[i]-radius, 0), min(high[i]+radius, len(menu)-1)
		}
		b.work = maxTrips
		b.search(ctx, low, high)
	}
	// Power that is left over can still bring a follower in reach.
	for i, used := 0, s.everyone(); i < len(b.best); i++ {
		if used[i] {
			b.best[i] = b.affordable(b.best, i, len(s.menus[i])-1)
		}
	}
	return s.evaluate(s.powers(b.best))
}

// boxSearch is branch and bound over ranges of settings. More power never fails
// more often, so no plan in a range does better than its highest settings.
type boxSearch struct {
	*nodeSolver
	budget  float64
	best    settings
	failure float64 // of best
	work    int     // that is left
}

func (b *boxSearch) search(ctx context.Context, low, high settings) {
	if ctx.Err() != nil || b.work < 0 || !b.narrow(low, high) {
		return
	}
	if power := b.powers(high); sum(power) <= b.budget {
		b.best, b.failure = high, b.evaluate(power).failure
		return
	}
	widest := 0
	width := func(i int) float64 { return b.menus[i][high[i]] - b.menus[i][low[i]] }
	for i := range low {
		if width(i) > width(widest) {
			widest = i
		}
	}
	upperLow, lowerHigh := slices.Clone(low), slices.Clone(high)
	lowerHigh[widest] = (low[widest] + high[widest]) / 2
	upperLow[widest] = lowerHigh[widest] + 1
	b.search(ctx, low, lowerHigh)
	b.search(ctx, upperLow, high)
}

// narrow drops the settings that the budget cannot pay for, and those that are too low to
// beat the best plan. It reports whether any are left.
func (b *boxSearch) narrow(low, high settings) bool {
	for raised := true; raised; {
		if raised = false; sum(b.powers(low)) > b.budget {
			return false
		}
		for i := range high {
			high[i] = b.affordable(low, i, high[i])
		}
		power := b.powers(high)
		if !b.beats(power) {
			return false
		}
		for i, menu := range b.menus {
			for power[i] = menu[low[i]]; low[i] < high[i] && !b.beats(power); power[i] = menu[low[i]] {
				low[i], raised = low[i]+1, true
			}
			power[i] = menu[high[i]]
		}
	}
	return true
}

// affordable returns a node's highest setting, up to most, with the others as they are.
func (b *boxSearch) affordable(at settings, node, most int) int {
	menu, spare := b.menus[node], b.budget-sum(b.powers(at))
	for most > at[node] && menu[most]-menu[at[node]] > spare {
		most--
	}
	return most
}

func (b *boxSearch) beats(power []float64) bool {
	return !slices.ContainsFunc(b.leaders, func(l leaderLinks) bool {
		b.work -= len(power)
		return l.atNodes(power).failure >= b.failure*(1-tie)
	})
}
