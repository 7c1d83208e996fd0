package power

import (
	"context"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

// darkBelow is the delivery, there and back, under which a follower is dark.
const darkBelow = 0.01

// Link is one direction of a plan.
type Link struct {
	Power radio.Watts
	Loss  radio.Probability // of a whole message, at that power
}

// Allocation is one follower's part of a plan.
type Allocation struct {
	Down, Up Link
	// Dark means that fewer than 1 in 100 round trips succeed, most often because
	// the plan gives the follower no power. It cannot be counted on to hold the log.
	Dark bool
}

// Plan is a power for each link, and what comes of it.
type Plan struct {
	Followers []Allocation // in the order of Problem.Followers
	// Total is below the budget if the radios' limits keep some of it from being used.
	Total radio.Watts
	// FailureRate is the chance that one attempt misses a quorum.
	FailureRate radio.Probability
	// CrashTolerance is how many followers may crash with a quorum left: half of
	// them, rounded down, less the dark ones. Below 0 there is no quorum as it is.
	CrashTolerance int
}

// BestSplit returns the plan with the lowest failure rate whose total power,
// over both directions of every link, is within the budget. If none keeps the
// problem's rules and can reach a quorum, the error is an *InfeasibleError.
func (p Problem) BestSplit(ctx context.Context, budget radio.Watts) (Plan, error) {
	if err := checkPower("the budget", budget); err != nil {
		return Plan{}, err
	}
	s, err := newSolver(p)
	if err != nil {
		return Plan{}, err
	}
	if err := s.checkFeasible(float64(budget)); err != nil {
		return Plan{}, err
	}
	best := s.bestSplit(ctx, float64(budget))
	if err := ctx.Err(); err != nil {
		return Plan{}, err
	}
	return s.plan(best), nil
}

// LeastPower returns the plan with the least total power whose failure rate is
// at most the target. If there is none, the error is an *InfeasibleError.
func (p Problem) LeastPower(ctx context.Context, target radio.Probability) (Plan, error) {
	if err := checkTarget(target); err != nil {
		return Plan{}, err
	}
	s, err := newSolver(p)
	if err != nil {
		return Plan{}, err
	}
	if err := s.checkFeasible(s.fullPower().total); err != nil {
		return Plan{}, err
	}
	best, err := meetTarget(ctx, s, float64(target))
	if err != nil {
		return Plan{}, err
	}
	return s.plan(best), nil
}

// EqualSplit returns the plan to compare others with: every radio link gets the
// same power, the highest setting that the budget pays for. It ignores
// MaxLinkLoss. If the budget does not pay for the lowest setting on every link,
// the error is an *InfeasibleError.
func (p Problem) EqualSplit(budget radio.Watts) (Plan, error) {
	if err := checkPower("the budget", budget); err != nil {
		return Plan{}, err
	}
	s, err := newSolver(p)
	if err != nil {
		return Plan{}, err
	}
	power := make([]float64, len(s.links))
	for j, l := range s.links {
		if l.channel.Radio != nil {
			power[j] = 1
		}
	}
	radios := radio.Watts(sum(power))
	if least := radios * s.limits.Min; budget*(1+rounding) < least {
		return Plan{}, &InfeasibleError{
			Budget: least,
			cause:  fmt.Sprintf("%gW does not pay for the lowest power on every link", budget),
		}
	}
	share := min(max(budget/radios, s.limits.Min), s.limits.Max)
	for _, level := range slices.Backward(s.limits.Levels) {
		if level <= share*(1+rounding) {
			share = level
			break
		}
	}
	for j := range power {
		power[j] *= float64(share)
	}
	return s.plan(s.evaluate(power)), nil
}

func (s *solver) plan(x split) Plan {
	plan := Plan{
		Total:          radio.Watts(x.total),
		FailureRate:    radio.Probability(x.failure),
		CrashTolerance: len(s.up) - s.quorum,
	}
	link := func(j int) Link { return Link{radio.Watts(x.power[j]), s.links[j].loss(x.power[j])} }
	for i := range s.up {
		a := Allocation{Down: link(2 * i), Up: link(2*i + 1)}
		if a.Dark = (1-a.Down.Loss)*(1-a.Up.Loss) < darkBelow; a.Dark {
			plan.CrashTolerance--
		}
		plan.Followers = append(plan.Followers, a)
	}
	return plan
}
