package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// applyPlan puts the plan in a file on every point, and returns it as it is
// stored. With no path it does nothing. A leader that is swept or given with
// --set outranks the plan's: that is how to try a handover.
func (in *scenarioInput) applyPlan(s *scenario.Scenario, path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	chosen := slices.ContainsFunc(in.sets, func(set string) bool { return strings.HasPrefix(set, "leader=") }) ||
		slices.ContainsFunc(s.Points[0].Params, func(p scenario.Param) bool { return p.Key == "leader" })
	p, err := plan.Load(path)
	for i := 0; err == nil && i < len(s.Points); i++ {
		point, leader := &s.Points[i], s.Points[i].Leader
		if *point, err = p.Apply(*point); chosen && leader != point.Leader {
			point.Leader = leader
			point.Notes = slices.Concat(point.Notes, []string{"The plan's powers were chosen for " + p.Leader + " as leader, and another node leads here."})
		}
	}
	if err != nil {
		return nil, errclass.BadInput(fmt.Errorf("--plan: %w", err))
	}
	return p.Encode()
}
