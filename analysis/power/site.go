package power

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

// maxNodes bounds a search whose every step takes the cube of the nodes.
const maxNodes = 32

// Site is a cluster whose radios have one power each, for all their peers. The
// fields that it shares with [Problem] mean the same, and apply under each leader.
type Site struct {
	// Links[i][j] is the channel from node i to node j; the diagonal is not read.
	Links [][]radio.Channel
	// Leaders are the nodes that may lead. A plan's failure rate is the worst of theirs.
	Leaders []int

	NodeFailure        radio.Probability
	DownBytes, UpBytes int
	Limits             Limits
	MaxLinkLoss        radio.Probability
}

// BestSplit returns the power of each node that gives the lowest failure rate, with their sum
// within the budget. If none keep the rules and can reach a quorum, the error is an *InfeasibleError.
func (site Site) BestSplit(ctx context.Context, budget radio.Watts) ([]radio.Watts, error) {
	if err := checkPower("the budget", budget); err != nil {
		return nil, err
	}
	s, err := newNodeSolver(site)
	if err != nil {
		return nil, err
	}
	if least := s.leastTotal(); least > float64(budget)*(1+rounding) {
		cause := fmt.Sprintf("%gW does not pay for the lowest power on the nodes that must be on", budget)
		if site.MaxLinkLoss > 0 && site.MaxLinkLoss < 1 {
			cause = fmt.Sprintf("%gW cannot keep every link's loss within %g", budget, site.MaxLinkLoss)
		}
		if s.fades {
			return nil, &InfeasibleError{Budget: radio.Watts(least), cause: cause}
		}
		return nil, s.noQuorum(ctx, cause)
	}
	best := s.bestSplit(ctx, float64(budget))
	if best.success == 0 && !s.fades {
		return nil, s.noQuorum(ctx, fmt.Sprintf("%gW does not reach a quorum", budget))
	}
	return watts(best, ctx.Err())
}

// noQuorum finds the least budget for links without fading, which carry nothing below their thresholds.
func (s *nodeSolver) noQuorum(ctx context.Context, cause string) error {
	least, err := meetTarget(ctx, s, 1-rounding)
	if err != nil {
		return err
	}
	return &InfeasibleError{Budget: radio.Watts(least.total), cause: cause}
}

// LeastPower returns the powers with the least sum whose failure rate is at most the
// target. If there are none, the error is an *InfeasibleError.
func (site Site) LeastPower(ctx context.Context, target radio.Probability) ([]radio.Watts, error) {
	if err := checkTarget(target); err != nil {
		return nil, err
	}
	s, err := newNodeSolver(site)
	if err != nil {
		return nil, err
	}
	return watts(meetTarget(ctx, s, float64(target)))
}

func watts(x split, err error) (powers []radio.Watts, _ error) {
	if err != nil {
		return nil, err
	}
	for _, power := range x.power {
		powers = append(powers, radio.Watts(power))
	}
	return powers, nil
}

func (site Site) validate() error {
	n := len(site.Links)
	switch {
	case n > maxNodes:
		return fmt.Errorf("%d nodes are more than the %d that can each be given a power; choose fewer nodes", n, maxNodes)
	case slices.ContainsFunc(site.Links, func(row []radio.Channel) bool { return len(row) != n }):
		return fmt.Errorf("the links are no square; give each of the %d nodes a row of %[1]d channels", n)
	case len(site.Leaders) == 0 || slices.Min(site.Leaders) < 0 || slices.Max(site.Leaders) >= n:
		return errors.New("the leaders must be one or more rows of the links, counted from 0")
	}
	return nil
}

// under returns the links of one leader, if it can meet the rules at any budget.
func (site Site) under(leader int) (leaderLinks, error) {
	l := leaderLinks{node: leader}
	p := Problem{DownBytes: site.DownBytes, UpBytes: site.UpBytes, Limits: site.Limits, MaxLinkLoss: site.MaxLinkLoss}
	for i := range site.Links {
		if i != leader {
			p.Followers = append(p.Followers, Follower{site.Links[leader][i], site.Links[i][leader], site.NodeFailure})
			l.senders = append(l.senders, leader, i)
		}
	}
	var err error
	if l.solver, err = newSolver(p); err != nil {
		return l, err
	}
	l.exactAcks = true
	return l, l.checkFeasible(math.Inf(1))
}
