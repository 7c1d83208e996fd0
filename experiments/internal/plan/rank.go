package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
)

// attempt is one node's plan as leader, or why it has none.
type attempt struct {
	leader string
	plan   *Plan
	err    error
}

// planBest plans for every node as leader, and returns the best plan with the ranking.
func (s *site) planBest(ctx context.Context, req Request) (*Plan, error) {
	attempts := s.tryEach(ctx, req)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, a := range attempts {
		if a.err != nil && infeasible(a.err) == nil {
			return nil, a.err
		}
	}
	slices.SortStableFunc(attempts, func(a, b attempt) int { return slices.Compare(a.sortKey(), b.sortKey()) })
	p := attempts[0].plan
	if p == nil {
		return nil, fmt.Errorf("no node can meet the request as leader. The nearest: %w", attempts[0].err)
	}
	planned, err := p.Apply(s.point)
	if err != nil {
		return nil, err
	}
	after := newSite(planned)
	for _, a := range attempts {
		c := s.candidate(a)
		c.FailureRateIfMoved = after.failureRate(a.leader, req.NodeFailure)
		p.Ranking = append(p.Ranking, c)
	}
	worst := slices.MaxFunc(p.Ranking[1:], func(a, b Candidate) int { return cmp.Compare(a.FailureRateIfMoved, b.FailureRateIfMoved) })
	p.Handover = &Handover{worst.Leader, worst.FailureRateIfMoved}
	return p, nil
}

// tryEach puts the scenario's own leader first, so that it wins a tie.
func (s *site) tryEach(ctx context.Context, req Request) []attempt {
	leaders := append([]string{s.point.Leader}, s.followers(s.point.Leader)...)
	attempts := make([]attempt, len(leaders))
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var running sync.WaitGroup
	for i, leader := range leaders {
		if cores <- struct{}{}; ctx.Err() != nil {
			break
		}
		running.Go(func() {
			p, err := s.planFor(ctx, leader, req)
			attempts[i] = attempt{leader, p, err}
			<-cores
		})
	}
	running.Wait()
	return attempts
}

// sortKey orders plans by what the request minimises, and then infeasible
// attempts by how near they came.
func (a attempt) sortKey() []float64 {
	// Differences within the solver's own precision are ties.
	coarse := func(x float64) float64 { return math.Round(1e5 * math.Log(x)) }
	if e := infeasible(a.err); e != nil {
		shortfall := max(e.FailureRate, e.LinkLoss)
		if e.Budget > 0 {
			shortfall = 0
		}
		return []float64{1, float64(shortfall), float64(e.Budget)}
	}
	rate, total := coarse(float64(a.plan.FailureRate)), coarse(float64(a.plan.Total))
	if a.plan.Request.Target > 0 {
		return []float64{0, total, rate}
	}
	return []float64{0, rate, total}
}

func (s *site) candidate(a attempt) Candidate {
	if a.err != nil {
		if cutOff := s.blockedBy(infeasible(a.err), a.leader); len(cutOff) > 0 {
			return Candidate{Leader: a.leader, Reason: "a dead link with " + nodes(cutOff)}
		}
		return Candidate{Leader: a.leader, Reason: infeasible(a.err).Error()}
	}
	p := a.plan
	return Candidate{Leader: a.leader, Outcome: &Outcome{p.Total, p.FailureRateEqual, p.FailureRate, p.CrashTolerance}}
}
