package plan

// This file makes the plans that give each node one power.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// darkBelow is the share of round trips under which a follower is dark, as in package power.
const darkBelow = 0.01

// PerNode reports whether the plan has a power for each node, and not for each of the leader's links.
func (p *Plan) PerNode() bool { return p.NodePowers != nil }

// ForAnyLeader reports whether the plan's failure rate is the worst over all leaders.
func (p *Plan) ForAnyLeader() bool {
	_, isNode := p.NodePowers[p.Leader]
	return p.PerNode() && p.Leader == AnyLeader && !isNode
}

// leaders returns the nodes under which the plan's failure rate holds.
func (p *Plan) leaders() []string {
	if p.ForAnyLeader() {
		return p.nodes()
	}
	return []string{p.Leader}
}

// Node is one node of a per-node plan. Its rates are NaN if the file has none.
type Node struct {
	Leading
	Power, PowerEqual radio.Watts
}

// Nodes returns those of a per-node plan, in the scenario's order.
func (p *Plan) Nodes() (all []Node) {
	left := maps.Clone(p.NodePowers)
	add := func(l Leading) {
		if w, ok := left[l.Leader]; ok {
			all = append(all, Node{l, w, p.Total / radio.Watts(len(p.NodePowers))})
			delete(left, l.Leader)
		}
	}
	for _, l := range p.ByLeader {
		add(l)
	}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		add(Leading{name, radio.Probability(math.NaN()), radio.Probability(math.NaN())})
	}
	return all
}

// links returns every link whose power the plan sets. Those of a per-node plan have no losses.
func (p *Plan) links() []Link {
	all, nodes := slices.Clone(p.Links), p.Nodes()
	for _, from := range nodes {
		for _, to := range nodes {
			if from.Leader != to.Leader {
				all = append(all, Link{From: from.Leader, To: to.Leader, Power: from.Power, PowerEqual: from.PowerEqual})
			}
		}
	}
	return all
}

// planNodes is planFor with one power for each node. The leader may be AnyLeader.
func (s *site) planNodes(ctx context.Context, leader string, req Request) (*Plan, error) {
	p := newPlan(s, leader, req)
	p.NodePowers = map[string]radio.Watts{}
	for _, name := range s.point.Nodes {
		p.NodePowers[name] = 0
	}
	powers, err := s.solveNodes(ctx, p.leaders(), req)
	if err != nil {
		return nil, s.explainNodes(err, p)
	}
	for i, name := range s.point.Nodes {
		p.NodePowers[name], p.Total = powers[i], p.Total+powers[i]
	}
	planned, err := p.Apply(s.point)
	equal, equalErr := p.ApplyEqual(s.point)
	if err := cmp.Or(err, equalErr); err != nil {
		return nil, err
	}
	p.assess(newSite(planned), newSite(equal))
	return p, nil
}

func (s *site) solveNodes(ctx context.Context, leaders []string, req Request) ([]radio.Watts, error) {
	problem := power.Site{
		DownBytes: s.appendBytes, UpBytes: transport.FrameOverhead, NodeFailure: req.NodeFailure, Limits: req.limits(), MaxLinkLoss: req.MaxLinkLoss,
	}
	for i, from := range s.point.Nodes {
		row := make([]radio.Channel, len(s.point.Nodes))
		for j, to := range s.point.Nodes {
			if i == j {
				continue
			}
			var err error
			if row[j], err = s.withRadio(s.link(from, to).Channel, from, to); err != nil {
				return nil, err
			}
		}
		if problem.Links = append(problem.Links, row); slices.Contains(leaders, from) {
			problem.Leaders = append(problem.Leaders, i)
		}
	}
	if req.Target > 0 {
		return problem.LeastPower(ctx, req.Target)
	}
	return problem.BestSplit(ctx, req.Budget)
}

// explainNodes names, for a plan under any leader, the node with the most dead links.
func (s *site) explainNodes(err error, p *Plan) error {
	e := infeasible(err)
	if e == nil || !p.ForAnyLeader() {
		return s.explain(err, p.Leader, p.Request)
	}
	worst := slices.MaxFunc(s.point.Nodes, func(a, b string) int { return len(s.cutOff(a)) - len(s.cutOff(b)) })
	if cutOff := s.blockedBy(e, worst); len(cutOff) > 0 {
		return fmt.Errorf("not every node can lead: %w\nNo power mends a link that delivered nothing, and node %s has such a link with %s; "+
			"choose other nodes, or plan with --leader best and set raft.prefer_leader", err, list([]string{worst}), nodes(cutOff))
	}
	return fmt.Errorf("with any node leading, %w", err)
}

// assess fills in what follows from the nodes' powers.
func (p *Plan) assess(planned, equal *site) {
	p.CrashTolerance = math.MaxInt
	leaders := p.leaders()
	for _, name := range planned.point.Nodes {
		l := Leading{name, planned.failureRate(name, p.Request.NodeFailure), equal.failureRate(name, p.Request.NodeFailure)}
		if p.ByLeader = append(p.ByLeader, l); !slices.Contains(leaders, name) {
			if p.Handover == nil || l.FailureRate > p.Handover.FailureRate {
				p.Handover = &Handover{name, l.FailureRate}
			}
			continue
		}
		p.FailureRate, p.FailureRateEqual = max(p.FailureRate, l.FailureRate), max(p.FailureRateEqual, l.FailureRateEqual)
		dark := slices.DeleteFunc(planned.followers(name), func(f string) bool {
			return (1-planned.loss(name, name, f))*(1-planned.loss(name, f, name)) >= darkBelow
		})
		if spare := reliability.Tolerated(len(planned.point.Nodes)-1) - len(dark); spare < p.CrashTolerance {
			p.Dark, p.CrashTolerance, p.darkUnder = dark, spare, name
		}
	}
}

// warnOfSuccession says if the powers, which serve one leader, leave the others unable to replace it.
func (s *site) warnOfSuccession(p *Plan) error {
	const hopeless = 0.5
	if !p.PerNode() || p.ForAnyLeader() || len(s.point.Nodes) < 3 {
		return nil
	}
	point, err := p.Apply(s.point)
	if err != nil {
		return err
	}
	planned, least := newSite(point), radio.Probability(1)
	for _, name := range s.followers(p.Leader) {
		least = min(least, planned.failureRate(name, p.Request.NodeFailure, p.Leader))
	}
	if least >= hopeless {
		p.Warnings = append(p.Warnings, fmt.Sprintf("At these powers the others can hardly replace node %s: while it is down, the best of them fails %s of its attempts. "+
			"--leader any plans for every node to lead.", list([]string{p.Leader}), percent(least)))
	}
	return nil
}
