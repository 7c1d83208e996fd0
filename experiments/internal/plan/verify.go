package plan

import (
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
)

// BeforeAndAfter returns each point twice, as if the key `plan` were swept:
// with the equal split, and then with the plan. A plan for any leader gets that under each.
func (p *Plan) BeforeAndAfter(points []scenario.Point) ([]scenario.Point, error) {
	var both []scenario.Point
	for _, point := range p.underEachLeader(points) {
		equal, err := p.ApplyEqual(point)
		if err != nil {
			return nil, err
		}
		planned, err := p.Apply(point)
		if err != nil {
			return nil, err
		}
		both = append(both, p.labelled(equal, "equal"), p.labelled(planned, "planned"))
	}
	return both, nil
}

func (p *Plan) underEachLeader(points []scenario.Point) (all []scenario.Point) {
	for _, given := range points {
		leaders, sweep := p.leaders(), p.ForAnyLeader()
		if sweep && slices.ContainsFunc(given.Params, func(v scenario.Param) bool { return v.Key == "leader" }) {
			leaders, sweep = []string{given.Leader}, false
		}
		for _, leader := range leaders {
			point := given
			if point.Leader = leader; point.Tuning.PreferLeader != "" { // or the lead would not stay
				point.Tuning.PreferLeader = leader
			}
			if sweep {
				point.Params = slices.Concat(point.Params, []scenario.Param{{Key: "leader", Text: leader}})
			}
			all = append(all, point)
		}
	}
	return all
}

func (p *Plan) labelled(point scenario.Point, label string) scenario.Point {
	point.Params = slices.Concat(point.Params, []scenario.Param{{Key: "plan", Text: label}})
	if p.Request.NodeFailure > 0 && !slices.ContainsFunc(point.Faults, func(s injector.Spec) bool { return s.Kind == injector.NodeFailure }) {
		point.Notes = slices.Concat(point.Notes, []string{"The plan allows for node failure, and this run has none, so its rates are lower; " +
			"to try that too, give the scenario a node_failure fault and some hundred trials."})
	}
	return point
}
