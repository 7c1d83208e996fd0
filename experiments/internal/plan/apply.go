package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Apply returns the point with the plan's powers on its links, and its leader leading
// if it has one. Gains stay the point's own, so a plan can be tried on
// links that it was not made for; a note then says so. The nodes must be the same.
func (p *Plan) Apply(point scenario.Point) (scenario.Point, error) {
	return p.apply(point, plannedSplit)
}

// ApplyEqual is Apply for the equal split that the plan is compared with.
func (p *Plan) ApplyEqual(point scenario.Point) (scenario.Point, error) {
	return p.apply(point, equalSplit)
}

// split is one of the two ways in which a plan shares its power.
type split int

const (
	plannedSplit split = iota
	equalSplit
)

// of returns the one of two figures that belongs to a split.
func of[T ~float64](s split, planned, equal T) T { return [...]T{planned, equal}[s] }

func (p *Plan) apply(point scenario.Point, way split) (scenario.Point, error) {
	if err := cmp.Or(checkAllVote(point), p.checkNodes(point.Nodes)); err != nil {
		return scenario.Point{}, err
	}
	s := newSite(point)
	powers := map[topology.Pair]radio.Watts{}
	var links []topology.DirectedLink
	for _, l := range p.links() {
		pair := topology.Pair{From: l.From, To: l.To}
		powers[pair] = of(way, l.Power, l.PowerEqual)
		links = append(links, topology.DirectedLink{Pair: pair, Link: s.link(l.From, l.To)})
	}
	links, err := s.withPowers(links, powers)
	if err != nil {
		return scenario.Point{}, fmt.Errorf("the plan does not fit this scenario: %w", err)
	}
	if point.Network = point.Network.With(links); !p.ForAnyLeader() {
		point.Leader = p.Leader
	}
	point.Replay = slices.Clone(point.Replay)
	for i, step := range point.Replay {
		if point.Replay[i].Links, err = s.withPowers(step.Links, powers); err != nil {
			return scenario.Point{}, fmt.Errorf("the plan does not fit this scenario at %v of its survey: %w", step.At, err)
		}
	}
	point.Notes = slices.Concat(point.Notes, p.caveats(s, newSite(point), way))
	return point, nil
}

// withPowers returns a copy of links, in which those that have a power are set to it.
func (s *site) withPowers(links []topology.DirectedLink, powers map[topology.Pair]radio.Watts) ([]topology.DirectedLink, error) {
	links = slices.Clone(links)
	for i, l := range links {
		power, planned := powers[l.Pair]
		if !planned {
			continue
		}
		c, err := s.withRadio(l.Link.Channel, l.From, l.To)
		if err != nil {
			return nil, err
		}
		if c.Radio != nil {
			c.Radio.Power = power
		}
		links[i].Link.Channel = c
	}
	return links, nil
}

func (p *Plan) checkNodes(names []string) error {
	planned := p.nodes()
	const hint = "run it with the scenario that it was made from, or make a new one with `raftwave plan`"
	if absent := without(planned, names); len(absent) > 0 {
		return fmt.Errorf("the plan does not fit this scenario, which lacks %s; %s", nodes(absent), hint)
	}
	if unplanned := without(names, planned); len(unplanned) > 0 {
		return fmt.Errorf("the plan does not fit this scenario: it has no power for %s; %s", nodes(unplanned), hint)
	}
	return nil
}

func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}

// caveats returns what the reader of a run under the plan should know.
func (p *Plan) caveats(before, after *site, way split) []string {
	var notes []string
	if before.countLinks(p, lossOnly) > 0 {
		links := "The leader's links"
		if p.PerNode() {
			links = "The links"
		}
		notes = append(notes, fmt.Sprintf("%s are an extrapolation from their loss at %s. A run tests Raft on them, and cannot test that.",
			links, dBm(before.measured.Power)))
	}
	if preferred := before.point.Tuning.PreferLeader; preferred != "" && !slices.Contains(p.leaders(), preferred) {
		notes = append(notes, fmt.Sprintf("The plan's powers were chosen for %s as leader, and raft.prefer_leader moves the lead to %s.", p.Leader, preferred))
	}
	const others = "The plan's own figures are for other links or powers: it expects "
	differ := func(a, b radio.Probability) bool { return math.Abs(float64(a-b)) > 1e-3*float64(max(a, b)) }
	for _, l := range p.Links {
		if expected, loss := of(way, l.Loss, l.LossEqual), after.loss(p.Leader, l.From, l.To); differ(expected, loss) {
			return append(notes, fmt.Sprintf(others+"the link from %s to %s to lose %s, and here it loses %s.", l.From, l.To, percent(expected), percent(loss)))
		}
	}
	for _, n := range p.Nodes() {
		if expected, here := of(way, n.FailureRate, n.FailureRateEqual), after.failureRate(n.Leader, p.Request.NodeFailure); differ(expected, here) {
			return append(notes, fmt.Sprintf(others+"a failure rate of %s under %s, and here that is %s.", rate(expected), n.Leader, rate(here)))
		}
	}
	return notes
}
