package figures

import (
	"fmt"
	"time"

	"github.com/raftwave/raftwave/analysis/availability"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 3 to 6 of Marcozzi et al., and the churn model beside them.
func init() {
	register("availability-distributions-sixth", func(s *study) chart.Chart { return s.byzantineDistributions(6, "3") })
	register("availability-distributions-half", func(s *study) chart.Chart { return s.byzantineDistributions(2, "4") })
	register("availability-ratios", (*study).availabilityByRatio)
	register("availability-byzantine", func(s *study) chart.Chart {
		return s.fortyNodes("Availability of 40 nodes (figure 6)", availabilityAxis,
			func(u availability.Uptime) float64 { return u.Availability })
	})
	register("availability-downtime", func(s *study) chart.Chart {
		return s.fortyNodes("Downtime of 40 nodes (figure 6, on a log scale)", chart.Axis{Label: "Downtime a year", Unit: "s", Log: true},
			func(u availability.Uptime) float64 { return u.DowntimePerYear().Seconds() })
	})
	register("availability-churn", (*study).churnByNodes)
}

var (
	availabilityAxis = chart.Axis{Label: "Availability"}
	breakdownRatios  = []float64{0.01, 0.015, 0.02}
)

func (s *study) bftUptime(nodes int, byzantine availability.Count, ratio float64) availability.Uptime {
	u, err := availability.Cluster{Nodes: nodes, Byzantine: byzantine, Ratio: ratio, Quorum: availability.TwoThirds}.Solve()
	s.keep(err)
	return u
}

// byzantineDistributions gives all but the uniform distribution a mean of one
// node in oneIn. The paper's uniform one always covers 0 to N.
func (s *study) byzantineDistributions(oneIn int, figure string) chart.Chart {
	c := chart.Chart{
		Title: fmt.Sprintf("N/%d nodes Byzantine on average, ξ/η = 0.015 (figure %s)", oneIn, figure),
		X:     chart.Axis{Label: "Nodes, N"}, Y: availabilityAxis,
	}
	curve := func(name string, count func(nodes int) availability.Count) {
		addCurve(&c, name, chart.Line, 4, 128, func(n int) float64 { return s.bftUptime(n, count(n), 0.015).Availability })
	}
	share := 1 / float64(oneIn)
	curve("uniform, 0 to N", func(n int) availability.Count { return availability.Uniform{Max: n} })
	curve("Poisson", func(n int) availability.Count { return availability.Poisson{Mean: float64(n) * share} })
	curve("binomial", func(int) availability.Count { return availability.Binomial{Each: radio.Probability(share)} })
	if oneIn > 3 { // a fixed third or more is never available
		curve("fixed", func(n int) availability.Count { return availability.Fixed(n / oneIn) })
	}
	return c
}

func (s *study) availabilityByRatio() chart.Chart {
	c := chart.Chart{Title: "A fixed N/6 nodes Byzantine (figure 5)", X: chart.Axis{Label: "Nodes, N"}, Y: availabilityAxis}
	for _, ratio := range breakdownRatios {
		addCurve(&c, fmt.Sprint("ξ/η = ", ratio), chart.Line, 4, 128, func(nodes int) float64 {
			return s.bftUptime(nodes, availability.Fixed(nodes/6), ratio).Availability
		})
	}
	return c
}

func (s *study) fortyNodes(title string, y chart.Axis, pick func(availability.Uptime) float64) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "Byzantine nodes, f"}, Y: y}
	for _, ratio := range breakdownRatios {
		addCurve(&c, fmt.Sprint("ξ/η = ", ratio), chart.LineMarkers, 0, 15, func(f int) float64 {
			return pick(s.bftUptime(40, availability.Fixed(f), ratio))
		})
	}
	return c
}

func (s *study) churnByNodes() chart.Chart {
	c := chart.Chart{
		Title: "Raft nodes that stay up for 600 s on average",
		X:     chart.Axis{Label: "Nodes"}, Y: chart.Axis{Label: "Share of time without a majority", Log: true},
	}
	for _, down := range []time.Duration{180 * time.Second, 60 * time.Second, 20 * time.Second} {
		addCurve(&c, fmt.Sprintf("down for %g s", down.Seconds()), chart.LineMarkers, 1, 11, func(nodes int) float64 {
			result, err := availability.Churn{Nodes: nodes, Up: 600 * time.Second, Down: down}.Solve()
			s.keep(err)
			return result.Unavailability
		})
	}
	return c
}
