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
	power := chart.Chart{Title: "Transmit power", X: chart.Axis{Label: "Link"}, Y: chart.Axis{Label: "Power", Unit: "mW", Zero: true}}
	loss := chart.Chart{Title: "Expected link loss", X: power.X, Y: chart.Axis{Label: "Messages lost", Percent: true, Zero: true}}
	for _, l := range p.Links {
		name := table.Shorten(l.From, 12) + " → " + table.Shorten(l.To, 12)
		addPlanBars(&power, name, 1000*l.PowerEqual, 1000*l.Power)
		addPlanBars(&loss, name, l.LossEqual, l.Loss)
	}
	title := "The plan, link by link"
	if p.PerNode() {
		title, power.X.Label = "The plan, node by node", "Node"
		loss.Title, loss.X.Label, loss.Y.Label = "Expected failure rate under each leader", "Leader", failureRate.Chart.Axis
	}
	for _, n := range p.Nodes() {
		addPlanBars(&power, table.Shorten(n.Leader, 24), 1000*n.PowerEqual, 1000*n.Power)
		addPlanBars(&loss, table.Shorten(n.Leader, 24), n.FailureRateEqual, n.FailureRate)
	}
	listing := r.file(title, p.Text())
	listing.Fold.Open = false
	return []block{{
		Text: fmt.Sprintf("%s and %v mW in all, the plan predicts a failure rate of %v, against %v with that power split equally.",
			p.WhoLeads(), summary.Amount(1000*p.Total), summary.Share(p.FailureRate), summary.Share(p.FailureRateEqual)),
		List:    truncate(p.Notes, r.rows),
		Figures: []figure{draw("plan-power", power), draw("plan-loss", loss)},
	}, listing}
}

// addPlanBars adds a category to a chart of the equal split beside the plan.
func addPlanBars[T ~float64](c *chart.Chart, category string, equal, planned T) {
	if c.Series == nil {
		c.Width, c.Height = halfWidth, plotHeight
		c.Series = []chart.Series{{Name: "equal split", Kind: chart.Bars, Style: 5}, {Name: "planned", Kind: chart.Bars, Style: 1}}
	}
	for i, y := range []T{equal, planned} {
		c.Series[i].Points = append(c.Series[i].Points, chart.Point{X: float64(len(c.X.Categories)), Y: float64(y)})
	}
	c.X.Categories = append(c.X.Categories, category)
}
