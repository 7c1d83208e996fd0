package power

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/transport/radio"
)

// InfeasibleError says that no plan meets a request, and gives the nearest request that
// can be met. Each field that is not 0 is one such change, and is enough by itself.
type InfeasibleError struct {
	// Budget is the least total power that would do.
	Budget radio.Watts
	// FailureRate is the best that can be reached: 1 if no power reaches a quorum.
	FailureRate radio.Probability
	// LinkLoss is the least MaxLinkLoss that can be kept: 1 if a link stays dead.
	LinkLoss radio.Probability

	cause string
}

func (e *InfeasibleError) Error() string {
	parts := []string{cmp.Or(e.cause, "no plan is possible")}
	if e.Budget > 0 {
		parts = append(parts, "the least budget that would do is "+roundUp(float64(e.Budget))+"W")
	}
	if e.FailureRate > 0 {
		parts = append(parts, "the best failure rate within reach is "+roundUp(float64(e.FailureRate)))
	}
	if e.LinkLoss > 0 {
		parts = append(parts, "the least maximum link loss within reach is "+roundUp(float64(e.LinkLoss)))
	}
	return strings.Join(parts, "; ")
}

// roundUp prints four digits, so that the figure works when it is typed back in.
func roundUp(v float64) string {
	text := strconv.FormatFloat(v, 'g', 4, 64)
	if printed, _ := strconv.ParseFloat(text, 64); printed < v {
		return strconv.FormatFloat(printed+math.Pow(10, math.Floor(math.Log10(printed))-3), 'g', 4, 64)
	}
	return text
}

// checkFeasible returns an *InfeasibleError unless a plan within the budget keeps the rules.
func (s *solver) checkFeasible(budget float64) error {
	if worst := s.worstLoss(); s.maxLoss > 0 && worst > s.maxLoss {
		return &InfeasibleError{
			LinkLoss: worst,
			cause:    fmt.Sprintf("no power that the radios have keeps every link's loss within %g", s.maxLoss),
		}
	}
	if len(s.usable) < s.quorum {
		return &InfeasibleError{
			FailureRate: 1,
			cause: fmt.Sprintf("a quorum needs %d followers, and only %d can be reached with any power that the radios have",
				s.quorum, len(s.usable)),
		}
	}
	least := s.leastTotal()
	switch {
	case least <= budget*(1+rounding):
		return nil
	case s.maxLoss > 0:
		return &InfeasibleError{
			Budget:   radio.Watts(least),
			LinkLoss: s.leastMaxLoss(budget),
			cause:    fmt.Sprintf("%gW cannot keep every link's loss within %g", budget, s.maxLoss),
		}
	}
	return &InfeasibleError{
		Budget: radio.Watts(least),
		cause:  fmt.Sprintf("%gW does not pay for the lowest power on the links that must be on", budget),
	}
}

// worstLoss returns the loss of the worst link at full power.
func (s *solver) worstLoss() radio.Probability {
	var worst radio.Probability
	for _, l := range s.links {
		worst = max(worst, l.loss(float64(s.limits.Max)))
	}
	return worst
}

// leastMaxLoss returns the least MaxLinkLoss that the budget can keep, or 0 if
// it can keep none.
func (s *solver) leastMaxLoss(budget float64) radio.Probability {
	loss := firstTrue(float64(s.maxLoss), 1, func(loss float64) bool {
		total := 0.0
		for _, l := range s.links {
			total += l.powerFor(radio.Probability(loss), s.limits)
		}
		return total <= budget
	})
	if loss == 1 {
		return 0
	}
	return radio.Probability(loss)
}

// cheapest returns the quorum that takes the least power to switch on.
func (s *solver) cheapest() choice {
	extra := func(i int) float64 {
		down, up := s.links[2*i], s.links[2*i+1]
		return down.low - down.rest + up.low - up.rest
	}
	order := slices.Clone(s.usable)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(extra(a), extra(b)) })
	return choose(order[:s.quorum])
}
