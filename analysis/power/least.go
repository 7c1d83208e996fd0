package power

import (
	"context"
	"math"
)

// precision is the relative error in the least total power.
const precision = 1e-7

// leastPower returns the cheapest plan that meets a target which fullPower meets. It
// trims the current plan as far as it can, then runs the full search to see whether
// other followers need less power. Every other round tries a much lower budget, so
// that the rounds are few even when each change of followers saves little.
func (s *solver) leastPower(ctx context.Context, target float64) split {
	best := s.trim(ctx, s.fullPower(), target)
	tooLittle := sum(s.lowest(s.cheapest())) // no plan costs less
	for bold := false; ctx.Err() == nil; bold = !bold {
		budget := best.total * (1 - 10*precision)
		if budget < tooLittle {
			break
		}
		if bold {
			budget = max((tooLittle+budget)/2, tooLittle)
		}
		switch x := s.bestSplit(ctx, budget); {
		case x.failure <= target:
			best = s.trim(ctx, x, target)
		case bold:
			tooLittle = budget
		default:
			return best
		}
	}
	return best
}

// trim lowers the power of a plan that meets the target for as long as it still does.
func (s *solver) trim(ctx context.Context, x split, target float64) split {
	if len(s.limits.Levels) > 0 {
		return s.trimLevels(ctx, x, target)
	}
	c := s.chosen(x)
	low := sum(s.lowest(c))
	if y := s.evaluate(s.lowest(c)); y.failure <= target {
		return y
	}
	for high := x.total; high > low*(1+precision) && ctx.Err() == nil; {
		budget := math.Sqrt(max(low, high/1e6) * high)
		if y, ok := s.solve(ctx, c, budget); ok && y.failure <= target {
			x, high = y, budget
		} else {
			low = budget
		}
	}
	return x
}
