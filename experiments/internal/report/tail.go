package report

import (
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// tail draws a point's distribution of latency against its model.
func tail(p *summary.Point) []figure {
	if len(p.Tail) == 0 {
		return nil
	}
	c := tailChart(titled("Distribution of latency", p), []*summary.Point{p})
	c.Series = []chart.Series{{Name: "measured", Style: 1, Points: measuredTail(p)}}
	if p.Predicted.Distribution != nil {
		c.Series = append(c.Series, chart.Series{Name: "predicted", Style: 2, Points: predictedTail(p)})
	} else {
		c.Note = "No model covers this point."
	}
	return []figure{draw("latency-distribution", c)}
}

// tails lays the distributions of a few samples over each other.
func tails(samples []sample) []block {
	samples = slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return len(s.Tail) == 0 })
	if len(samples) < 2 || len(samples) > maxSeries {
		return nil
	}
	var points []*summary.Point
	var series []chart.Series
	varied := slices.DeleteFunc(keysOf(samples), func(k key) bool { return len(k.values) == 1 })
	for _, g := range groupBy(samples, varied) {
		points = append(points, g.samples[0].Point)
		series = append(series, chart.Series{Name: g.name, Points: measuredTail(g.samples[0].Point)})
	}
	c := tailChart("Measured distributions of latency", points)
	c.Series, c.Width = series, fullWidth
	return []block{{Figures: []figure{draw("latency-distributions", c)}}}
}

func tailChart(title string, points []*summary.Point) chart.Chart {
	least, most, commits := math.Inf(1), 0.0, 0
	for _, p := range points {
		least, most = min(least, inMilliseconds(p.Tail[0].Latency)), max(most, milliseconds(p.Measured.LatencyMax))
		commits = max(commits, p.Measured.Committed)
	}
	x := latencyRange(least, most)
	x.Zero = x.Zero && least == most
	return chart.Chart{
		Title: title, X: x, Width: halfWidth, Height: plotHeight,
		Y: chart.Axis{Label: "Commits that took longer", Log: true, Percent: true, Min: tailAxisMin(commits), Max: 1.2},
	}
}

// tailAxisMin is the bottom of the y axis: half of one commit's share.
func tailAxisMin(commits int) float64 { return 0.5 / float64(commits) }

// measuredTail ends at the slowest commit.
func measuredTail(p *summary.Point) (points []chart.Point) {
	for _, t := range p.Tail {
		points = append(points, chart.Point{X: inMilliseconds(t.Latency), Y: t.Slower})
	}
	slowest, commits := milliseconds(p.Measured.LatencyMax), p.Measured.Committed
	return append(points, chart.Point{X: slowest, Y: 1 / float64(commits)}, chart.Point{X: slowest, Y: tailAxisMin(commits)})
}

// predictedTail runs from the model's fastest commit to the bottom of the axis.
func predictedTail(p *summary.Point) []chart.Point {
	const steps = 200
	distribution, axisMin := p.Predicted.Distribution, tailAxisMin(p.Measured.Committed)
	first, last := distribution.Quantile(1e-6), distribution.Quantile(1-axisMin)
	points := []chart.Point{{X: inMilliseconds(first), Y: 1}}
	for i := range steps + 1 {
		at := first + time.Duration(float64(last-first)*float64(i)/steps)
		points = append(points, chart.Point{X: inMilliseconds(at), Y: max(distribution.Survival(at), axisMin)})
	}
	return points
}
