package power

import (
	"context"
	"slices"
)

// variable is one power that a plan chooses, in watts: a link's, or a node's.
type variable struct {
	// owner is its place in a choice.
	owner int
	// need is the power whose mean SNR is the threshold, or that just meets the sensitivity.
	need float64
	// rest is its power when the plan leaves its owner out: 0, unless a limit keeps it on.
	rest float64
	// low and high bound its power otherwise.
	low, high float64
}

// objective is what a search minimises.
type objective interface {
	evaluate(power []float64) split
	// gradient returns the derivative of the score by each log power.
	gradient(x split) []float64
	// curvature returns how fast a power's slope falls with its logarithm. It only scales the steps.
	curvature(x split, j int) float64
	// reach returns the chance that the follower which a power serves acknowledges.
	reach(x split, j int) float64
}

// space is the powers that a search may choose, and what it minimises over them.
type space struct {
	variables []variable
	objective objective
}

// choice is the owners that a plan spends power on. The others get their rest power.
type choice [MaxFollowers]bool

func choose(owners []int) (c choice) {
	for _, i := range owners {
		c[i] = true
	}
	return c
}

// lowest returns each least power under a choice.
func (s *space) lowest(c choice) []float64 {
	power := make([]float64, len(s.variables))
	for j, v := range s.variables {
		if power[j] = v.rest; c[v.owner] {
			power[j] = v.low
		}
	}
	return power
}

// solve returns the best split that it finds for one choice, with no regard to
// levels. It fails if the budget does not pay for the choice.
func (s *space) solve(ctx context.Context, c choice, budget float64) (split, bool) {
	power := s.lowest(c)
	if sum(power) > budget*(1+rounding) {
		return split{}, false
	}
	var free, resting []int
	for j, v := range s.variables {
		switch {
		case v.low < v.high && c[v.owner]:
			// Start with equal margins over the threshold, since a link that loses everything has no gradient.
			power[j], free = v.need, append(free, j)
		case v.low < v.high && v.rest > 0:
			resting = append(resting, j)
		}
	}
	x := s.descend(ctx, power, free, budget)
	if len(resting) > 0 { // they are on, and may be worth more than their least
		if y := s.descend(ctx, slices.Clone(x.power), append(free, resting...), budget); y.score < x.score-tie {
			return y, true
		}
	}
	return x, true
}
