package power

import (
	"context"
	"fmt"
	"math"

	"github.com/raftwave/raftwave/transport/radio"
)

// precision is the relative error in the least total power.
const precision = 1e-7

// planner searches the powers of links, or of nodes.
type planner interface {
	// fullPower returns the plan with the lowest failure rate at any cost.
	fullPower() split
	// leastTotal returns a total below which there is no plan.
	leastTotal() float64
	bestSplit(ctx context.Context, budget float64) split
	// trim lowers the power of a plan that meets the target for as long as it still does.
	trim(ctx context.Context, x split, target float64) split
}

func checkTarget(target radio.Probability) error {
	if target >= leastRate && target < 1 {
		return nil
	}
	return fmt.Errorf("the target failure rate %g is out of range; write at least %g and less than 1", target, leastRate)
}

// meetTarget returns the cheapest plan that meets a target, if fullPower does. It
// trims the current plan as far as it can, then runs the full search to see whether
// other followers need less power. Every other round tries a much lower budget, so
// that the rounds are few even when each change of followers saves little.
func meetTarget(ctx context.Context, s planner, target float64) (split, error) {
	best := s.fullPower()
	if best.failure > target {
		return split{}, &InfeasibleError{
			FailureRate: radio.Probability(best.failure),
			cause:       fmt.Sprintf("no power that the radios have gives a failure rate of %g", target),
		}
	}
	best, tooLittle := s.trim(ctx, best, target), s.leastTotal()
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
			return best, ctx.Err()
		}
	}
	return best, ctx.Err()
}

func (s *solver) leastTotal() float64 { return sum(s.lowest(s.cheapest())) }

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
