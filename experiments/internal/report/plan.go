package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

// planKey is swept by plan --verify, from the equal split to the plan.
const planKey = "plan"

// Planned reports whether the run had a power plan.
func Planned(s *summary.Summary) bool {
	_, err := os.Stat(filepath.Join(s.Folders[0].Path, result.PlanFile))
	return !errors.Is(err, fs.ErrNotExist)
}

func (r run) path(name string) string { return filepath.Join(r.Folders[0].Path, name) }

func verifies(p *summary.Point) bool {
	return slices.ContainsFunc(p.Params, func(v scenario.Param) bool { return v.Key == planKey })
}

// verifiedPlan says what plan --verify found. It is empty for any other run.
func verifiedPlan(points []*summary.Point) string {
	if len(points) != 2 || !verifies(points[0]) || points[0].Number%2 == 0 || points[1].Number != points[0].Number+1 {
		return ""
	}
	before, after := points[0], points[1]
	if onTCP(before) {
		return fmt.Sprintf("With the plan in place of an equal split, availability went from %v to %v, and mean latency from %v to %v.",
			before.Measured.Availability, after.Measured.Availability, before.Measured.LatencyMean, after.Measured.LatencyMean)
	}
	if before.HasMAC() {
		return fmt.Sprintf("With the plan in place of an equal split, the failure rate went from %v to %v, attempts that collided from %v to %v, "+
			"hidden pairs from %v to %v, and mean latency from %v to %v.",
			before.Measured.FailureRate, after.Measured.FailureRate, before.Measured.CollisionRate, after.Measured.CollisionRate,
			before.Predicted.HiddenPairs, after.Predicted.HiddenPairs, before.Measured.LatencyMean, after.Measured.LatencyMean)
	}
	return fmt.Sprintf("With the plan in place of an equal split, the failure rate went from %v to %v (predicted: %v to %v), and mean latency from %v to %v.",
		before.Measured.FailureRate, after.Measured.FailureRate, before.Predicted.FailureRate, after.Predicted.FailureRate,
		before.Measured.LatencyMean, after.Measured.LatencyMean)
}

// planWarnings says what the run's plan gives up, if it has one that can be read.
func (r run) planWarnings() []string {
	if p, err := plan.Load(r.path(result.PlanFile)); err == nil {
		return p.Warnings
	}
	return nil
}

func (r run) planned() []block {
	if !Planned(r.Summary) {
		return nil
	}
	p, err := plan.Load(r.path(result.PlanFile))
	if err != nil {
		return []block{{Text: "The plan cannot be shown: " + err.Error() + "."}}
	}
	power := planChart(p, "Transmit power", chart.Axis{Label: "Power", Unit: "mW", Zero: true},
		func(l plan.Link) (equal, planned float64) {
			return 1000 * float64(l.PowerEqual), 1000 * float64(l.Power)
		})
	loss := planChart(p, "Expected link loss", chart.Axis{Label: "Messages lost", Percent: true, Zero: true},
		func(l plan.Link) (equal, planned float64) { return float64(l.LossEqual), float64(l.Loss) })
	listing := r.file("The plan, link by link", p.Text())
	listing.Fold.Open = false
	return []block{{
		Text: fmt.Sprintf("With node %s leading and %v mW in all, the plan predicts a failure rate of %v, against %v with that power split equally.",
			p.Leader, summary.Amount(1000*p.Total), summary.Share(p.FailureRate), summary.Share(p.FailureRateEqual)),
		List:    truncate(p.Notes, r.rows),
		Figures: []figure{draw("plan-power", power), draw("plan-loss", loss)},
	}, listing}
}

func planChart(p *plan.Plan, title string, y chart.Axis, of func(plan.Link) (equal, planned float64)) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "Link"}, Y: y, Width: halfWidth, Height: plotHeight}
	before, after := chart.Series{Name: "equal split", Kind: chart.Bars, Style: 5}, chart.Series{Name: "planned", Kind: chart.Bars, Style: 1}
	for i, l := range p.Links {
		equal, planned := of(l)
		c.X.Categories = append(c.X.Categories, table.Shorten(l.From, 12)+" → "+table.Shorten(l.To, 12))
		before.Points, after.Points = append(before.Points, chart.Point{X: float64(i), Y: equal}), append(after.Points, chart.Point{X: float64(i), Y: planned})
	}
	c.Series = []chart.Series{before, after}
	return c
}
