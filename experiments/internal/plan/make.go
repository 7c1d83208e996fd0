package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Make plans the power of the leader's links, or of the nodes. Any error but the context's means
// bad input. The error for an impossible request gives the nearest possible one
// and wraps a *power.InfeasibleError.
func Make(ctx context.Context, point scenario.Point, req Request) (*Plan, error) {
	s := newSite(point)
	if err := cmp.Or(checkAllVote(point), s.check(), req.check(point.Nodes)); err != nil {
		return nil, err
	}
	var p *Plan
	var err error
	if req.Leader == BestLeader {
		p, err = s.planBest(ctx, req)
	} else {
		p, err = s.planFor(ctx, cmp.Or(req.Leader, point.Leader), req)
	}
	if err != nil {
		return nil, err
	}
	if err := s.warn(ctx, p); err != nil {
		return nil, err
	}
	p.Notes = slices.Concat(s.macNotes(p), s.assumptions(p), point.Notes)
	return p, nil
}

func (r Request) check(names []string) error {
	switch {
	case (r.Budget == 0) == (r.Target == 0):
		return errors.New("give either --budget, such as 1.6W, or --target, such as 1e-6")
	case r.Leader == "" || r.Leader == BestLeader || slices.Contains(names, r.Leader):
	case r.Leader != AnyLeader:
		return fmt.Errorf("--leader: there is no node %q; write %s, %s or one of %s", r.Leader, BestLeader, AnyLeader, list(names))
	case !r.PerNode:
		return errors.New("--leader any needs --per-node, since a plan for links covers only one leader's")
	}
	return nil
}

func (r Request) limits() power.Limits {
	return power.Limits{Min: r.MinPower, Max: r.MaxPower, Levels: r.Levels, AlwaysOn: r.AlwaysOn}
}

// problem returns the leader's links under the request's rules.
func (s *site) problem(leader string, req Request) (power.Problem, error) {
	problem := power.Problem{
		DownBytes: s.appendBytes, UpBytes: transport.FrameOverhead, MaxLinkLoss: req.MaxLinkLoss, Limits: req.limits(),
	}
	for _, name := range s.followers(leader) {
		down, downErr := s.withRadio(s.link(leader, name).Channel, leader, name)
		up, upErr := s.withRadio(s.link(name, leader).Channel, name, leader)
		if err := cmp.Or(downErr, upErr); err != nil {
			return problem, err
		}
		problem.Followers = append(problem.Followers, power.Follower{Down: down, Up: up, NodeFailure: req.NodeFailure})
	}
	return problem, nil
}

func solve(ctx context.Context, problem power.Problem, req Request) (power.Plan, error) {
	if err := checkAckOutages(problem, req.Target); err != nil {
		return power.Plan{}, err
	}
	if req.Target > 0 {
		return leastPower(ctx, problem, req.Target)
	}
	best, err := problem.BestSplit(ctx, req.Budget)
	if err == nil {
		allowForAcks(problem, &best)
	}
	return best, err
}

// switchOffUnreachable takes the leftover power away from followers that it does
// not make reachable. The failure rate rises by at most the share minDelivery.
func switchOffUnreachable(best *power.Plan, req Request) {
	const minDelivery = 1e-6 // the share of round trips that succeed
	if req.Target > 0 || req.AlwaysOn || req.MaxLinkLoss > 0 || best.CrashTolerance < 0 {
		return
	}
	var joint []radio.Probability
	for i := range best.Followers {
		f := &best.Followers[i]
		for _, l := range []*power.Link{&f.Down, &f.Up} {
			if l.Power > 0 && (1-f.Down.Loss)*(1-f.Up.Loss) < minDelivery {
				best.Total -= l.Power
				*l = power.Link{Loss: 1}
			}
		}
		joint = append(joint, reliability.Follower{NodeFailure: req.NodeFailure, DownLoss: f.Down.Loss, UpLoss: f.Up.Loss}.JointFailure())
	}
	best.FailureRate = reliability.FailureRate(joint)
}

func newPlan(s *site, leader string, req Request) *Plan {
	return &Plan{Version: formatVersion, Request: req, MAC: s.point.MAC(), Leader: leader, Dark: []string{}, darkUnder: leader}
}

// planFor returns one leader's plan, as yet without warnings or notes.
func (s *site) planFor(ctx context.Context, leader string, req Request) (*Plan, error) {
	if req.PerNode {
		return s.planNodes(ctx, leader, req)
	}
	problem, err := s.problem(leader, req)
	if err != nil {
		return nil, err
	}
	best, err := solve(ctx, problem, req)
	if err != nil {
		return nil, s.explain(err, leader, req)
	}
	switchOffUnreachable(&best, req)
	// Rounding the share down to a level would spend less, and bias the comparison.
	problem.Limits = power.Limits{}
	equal, err := problem.EqualSplit(best.Total)
	if err != nil {
		return nil, err
	}
	allowForAcks(problem, &equal)
	p := newPlan(s, leader, req)
	p.Total, p.FailureRate, p.FailureRateEqual, p.CrashTolerance = best.Total, best.FailureRate, equal.FailureRate, best.CrashTolerance
	for i, name := range s.followers(leader) {
		planned, shared := best.Followers[i], equal.Followers[i]
		p.Links = append(p.Links, s.newLink(leader, name, planned.Down, shared.Down), s.newLink(name, leader, planned.Up, shared.Up))
		if planned.Dark {
			p.Dark = append(p.Dark, name)
		}
	}
	return p, nil
}

func (s *site) newLink(from, to string, planned, equal power.Link) Link {
	return Link{
		From: from, To: to, Power: planned.Power, Loss: planned.Loss,
		PowerEqual: equal.Power, LossEqual: equal.Loss, Inferred: lossOnly(s.link(from, to).Channel),
	}
}

// infeasible returns the *power.InfeasibleError within err, or nil.
func infeasible(err error) *power.InfeasibleError {
	e, _ := errors.AsType[*power.InfeasibleError](err)
	return e
}

// explain adds a hint from the scenario and the flags to the solver's error.
func (s *site) explain(err error, leader string, req Request) error {
	e := infeasible(err)
	if e == nil {
		return err
	}
	hint := ""
	switch cutOff := s.blockedBy(e, leader); {
	case len(cutOff) > 0:
		hint = fmt.Sprintf("\nNo power mends a link that delivered nothing, and the leader has such a link with %s; choose other nodes or another --leader", nodes(cutOff))
	case e.FailureRate > 0 && req.NodeFailure > 0 && req.MaxPower == 0 && len(req.Levels) == 0:
		hint = "\nNo power makes up for followers that are down; lower --node-failure, or add nodes"
	}
	if outages := s.linkedBy(leader, hasOutages); len(outages) > 0 && e.Budget == 0 {
		hint += fmt.Sprintf("\nPower is not assumed to mend outages, and the leader has links with outages to or from %s", nodes(outages))
	}
	return fmt.Errorf("with node %s leading, %w%s", leader, err, hint)
}

// blockedBy returns the followers whose dead links make the request infeasible, if any.
func (s *site) blockedBy(e *power.InfeasibleError, leader string) []string {
	if e.FailureRate < 1 && e.LinkLoss < 1 {
		return nil
	}
	return s.cutOff(leader)
}

// cutOff returns the followers with a dead link to or from the leader.
func (s *site) cutOff(leader string) []string { return s.linkedBy(leader, dead) }

// linkedBy returns the followers whose link to or from the leader passes a test.
func (s *site) linkedBy(leader string, test func(radio.Channel) bool) []string {
	return slices.DeleteFunc(s.followers(leader), func(name string) bool {
		return !test(s.link(leader, name).Channel) && !test(s.link(name, leader).Channel)
	})
}
