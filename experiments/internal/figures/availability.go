package figures

import (
	"cmp"
	"fmt"
	"time"

	"github.com/raftwave/raftwave/analysis/availability"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 3 to 6 of Marcozzi et al., and the churn model beside them.
func init() {
	register("availability-distributions-sixth", func() (chart.Chart, error) { return byzantineDistributions(6, "3") })
	register("availability-distributions-half", func() (chart.Chart, error) { return byzantineDistributions(2, "4") })
	register("availability-ratios", availabilityByRatio)
	register("availability-byzantine", func() (chart.Chart, error) {
		return fortyNodes("Availability of 40 nodes (figure 6)", availabilityAxis,
			func(u availability.Uptime) float64 { return u.Availability })
	})
	register("availability-downtime", func() (chart.Chart, error) {
		return fortyNodes("Downtime of 40 nodes (figure 6, on a log scale)", chart.Axis{Label: "Downtime a year", Unit: "s", Log: true},
			func(u availability.Uptime) float64 { return u.DowntimePerYear().Seconds() })
	})
	register("availability-churn", churnByNodes)
}

var (
	availabilityAxis = chart.Axis{Label: "Availability"}
	breakdownRatios  = []float64{0.01, 0.015, 0.02}
)

// countedPlot is a chart whose curves come from models that may refuse, over
// whole steps. It keeps the first error for the end.
type countedPlot struct {
	chart.Chart
	err error
}

// add draws y at each x from first to last, in steps of step.
func (p *countedPlot) add(name string, kind chart.Kind, first, last, step int, y func(x int) (float64, error)) {
	series := chart.Series{Name: name, Kind: kind}
	for x := first; x <= last; x += step {
		value, err := y(x)
		p.err = cmp.Or(p.err, err)
		series.Points = append(series.Points, chart.Point{X: float64(x), Y: value})
	}
	p.Series = append(p.Series, series)
}

func bftUptime(nodes int, byzantine availability.Count, ratio float64) (availability.Uptime, error) {
	return availability.Cluster{Nodes: nodes, Byzantine: byzantine, Ratio: ratio, Quorum: availability.TwoThirds}.Solve()
}

// byzantineDistributions gives all but the uniform distribution a mean of one
// node in oneIn. The paper's uniform one always covers 0 to N.
func byzantineDistributions(oneIn int, figure string) (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{
		Title: fmt.Sprintf("N/%d nodes Byzantine on average, ξ/η = 0.015 (figure %s)", oneIn, figure),
		X:     chart.Axis{Label: "Nodes, N"}, Y: availabilityAxis,
	}}
	curve := func(name string, count func(nodes int) availability.Count) {
		p.add(name, chart.Line, 4, 128, 1, func(nodes int) (float64, error) {
			u, err := bftUptime(nodes, count(nodes), 0.015)
			return u.Availability, err
		})
	}
	share := 1 / float64(oneIn)
	curve("uniform, 0 to N", func(n int) availability.Count { return availability.Uniform{Max: n} })
	curve("Poisson", func(n int) availability.Count { return availability.Poisson{Mean: float64(n) * share} })
	curve("binomial", func(int) availability.Count { return availability.Binomial{Each: radio.Probability(share)} })
	if oneIn > 3 { // a fixed third or more is never available
		curve("fixed", func(n int) availability.Count { return availability.Fixed(n / oneIn) })
	}
	return p.Chart, p.err
}

func availabilityByRatio() (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{Title: "A fixed N/6 nodes Byzantine (figure 5)", X: chart.Axis{Label: "Nodes, N"}, Y: availabilityAxis}}
	for _, ratio := range breakdownRatios {
		p.add(fmt.Sprint("ξ/η = ", ratio), chart.Line, 4, 128, 1, func(nodes int) (float64, error) {
			u, err := bftUptime(nodes, availability.Fixed(nodes/6), ratio)
			return u.Availability, err
		})
	}
	return p.Chart, p.err
}

func fortyNodes(title string, y chart.Axis, pick func(availability.Uptime) float64) (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{Title: title, X: chart.Axis{Label: "Byzantine nodes, f"}, Y: y}}
	for _, ratio := range breakdownRatios {
		p.add(fmt.Sprint("ξ/η = ", ratio), chart.LineMarkers, 0, 15, 1, func(f int) (float64, error) {
			u, err := bftUptime(40, availability.Fixed(f), ratio)
			return pick(u), err
		})
	}
	return p.Chart, p.err
}

func churnByNodes() (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{
		Title: "Raft nodes that stay up for 600 s on average",
		X:     chart.Axis{Label: "Nodes"}, Y: chart.Axis{Label: "Share of time without a majority", Log: true},
	}}
	for _, down := range []time.Duration{180 * time.Second, 60 * time.Second, 20 * time.Second} {
		p.add(fmt.Sprintf("down for %g s", down.Seconds()), chart.LineMarkers, 1, 11, 1, func(nodes int) (float64, error) {
			result, err := availability.Churn{Nodes: nodes, Up: 600 * time.Second, Down: down}.Solve()
			return result.Unavailability, err
		})
	}
	return p.Chart, p.err
}
