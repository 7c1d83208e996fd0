package figures

import (
	"fmt"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/chart"
)

// Figures 2 and 5 of "RAFT Consensus Reliability in Wireless Networks".
func init() {
	for shape, figure := range map[reliability.Shape]string{reliability.Uniform: "2d", reliability.Gaussian: "2e", reliability.Exponential: "2f"} {
		register("reliability-spread-"+string(shape), func(s *study) chart.Chart { return s.spread(shape, figure) })
	}
	register("reliability-ignore-links", func(s *study) chart.HeatMap {
		return s.ignoring("link loss", "5a", func(d reliability.Dominance) float64 { return d.LinksError })
	})
	register("reliability-ignore-nodes", func(s *study) chart.HeatMap {
		return s.ignoring("node failure", "5b", func(d reliability.Dominance) float64 { return d.NodesError })
	})
}

// spread uses means and a width of our own, since the paper's text gives none.
func (s *study) spread(shape reliability.Shape, figure string) chart.Chart {
	d, err := s.raft(10, 0, 0.01, 0.01).LogRates(reliability.Spread{Shape: shape, Width: 0.5}, quorumTrials, s.rng)
	if s.keep(err); err != nil {
		return chart.Chart{}
	}
	edges := linearSteps(d.Exact[0], d.FirstTerm[len(d.FirstTerm)-1]+1e-9, 51)
	var normal distuv.Normal
	normal.Fit(d.Exact, nil)
	return chart.Chart{
		Title: fmt.Sprintf("10 followers, failures and losses %s about 1%% (figure %s)", shape, figure),
		X:     chart.Axis{Label: "log10 of the failure rate"}, Y: chart.Axis{Label: "Density", Zero: true},
		Series: []chart.Series{
			{Name: "exact", Points: sampleDensity(d.Exact, edges)},
			{Name: "first term", Points: sampleDensity(d.FirstTerm, edges)},
			{Name: "Gaussian fitted to exact", Points: chart.Curve(edges, normal.Prob)},
		},
	}
}

// sampleDensity is a histogram of area 1, at the middle of each bin.
func sampleDensity(sorted, edges []float64) (points []chart.Point) {
	for i, count := range stat.Histogram(nil, edges, sorted, nil) {
		width := edges[i+1] - edges[i]
		points = append(points, chart.Point{X: edges[i] + width/2, Y: count / width / float64(len(sorted))})
	}
	return points
}

func (s *study) ignoring(what, figure string, pick func(reliability.Dominance) float64) chart.HeatMap {
	h := chart.HeatMap{
		Title: fmt.Sprintf("Error of ignoring %s, with 11 followers (figure %s)", what, figure),
		X:     chart.Axis{Label: "Link loss"}, Y: chart.Axis{Label: "Node failure"},
		Scale: chart.Axis{Label: "Error in log10 of the failure rate", Log: true},
	}
	rates := []float64{0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1}
	for i, rate := range rates {
		nodeFailure := rates[len(rates)-1-i]
		h.X.Categories = append(h.X.Categories, fmt.Sprint(rate))
		h.Y.Categories = append(h.Y.Categories, fmt.Sprint(nodeFailure))
		var row []float64
		for _, loss := range rates {
			dominance, err := s.raft(11, 0, nodeFailure, loss).Dominance(0.3)
			s.keep(err)
			row = append(row, pick(dominance))
		}
		h.Values = append(h.Values, row)
	}
	return h
}
