package plan

import (
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
)

// BeforeAndAfter returns each point twice, as if the key `plan` were swept:
// with the equal split, and then with the plan.
func (p *Plan) BeforeAndAfter(points []scenario.Point) ([]scenario.Point, error) {
	var both []scenario.Point
	for _, point := range points {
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

func (p *Plan) labelled(point scenario.Point, label string) scenario.Point {
	point.Params = slices.Concat(point.Params, []scenario.Param{{Key: "plan", Text: label}})
	if p.Request.NodeFailure > 0 && !slices.ContainsFunc(point.Faults, func(s injector.Spec) bool { return s.Kind == injector.NodeFailure }) {
		point.Notes = slices.Concat(point.Notes, []string{"The plan allows for node failure, and this run has none, so its rates are lower; " +
			"to try that too, give the scenario a node_failure fault and some hundred trials."})
	}
	return point
}
