package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

func (r run) overview() []block {
	var samples []sample
	for i := range r.Points {
		s := sample{&r.Points[i], r.Points[i].Params}
		if len(s.params) == 0 {
			s.params = []scenario.Param{{Text: r.Scenario}}
		}
		samples = append(samples, s)
	}
	return r.sweep(samples)
}

// sweep draws each metric over the samples.
func (l limits) sweep(samples []sample) (blocks []block) {
	metrics := metricsOf(samples)
	if len(metrics) == 0 {
		return nil
	}
	placed := layOut(samples, l.panels)
	if placed.leftOut != "" {
		blocks = append(blocks, block{Text: placed.leftOut, Figures: append(slices.Concat(failureRate.parity(samples), meanLatency.parity(samples)), slowest(samples))})
	}
	for i, p := range placed.panels {
		var b block
		for _, m := range metrics {
			if !slices.ContainsFunc(p.series, m.hasValues) {
				continue
			}
			c := m.over(placed, p, m.axisFor(samples))
			name := m.Chart.File
			if p.name != "" {
				name, c.Title = fmt.Sprint(name, "-", i+1), c.Title+" at "+p.name
			}
			b.Figures = append(b.Figures, draw(name, c))
		}
		if p.name != "" {
			b = block{Fold: &fold{Title: clip(p.name), Open: i == 0, Blocks: []block{b}}}
		}
		blocks = append(blocks, b)
	}
	return append(blocks, tails(samples)...)
}

// hasValues reports whether a series has anything to draw of the metric.
func (m plotted) hasValues(g group) bool {
	return slices.ContainsFunc(g.samples, func(s sample) bool {
		return summary.Exists(m.measured(s.Measured).Y) || summary.Exists(m.predicted(&s.Predicted))
	})
}

func (m plotted) over(l layout, p panel, y chart.Axis) chart.Chart {
	c := chart.Chart{Title: m.Chart.Title, X: l.x, Y: y, Width: halfWidth, Height: plotHeight}
	predicted := l.model(p, m.predicted, chart.Series{Name: "predicted"})
	paper := l.model(p, m.paper, chart.Series{Name: "the paper's P-K", Thin: true})
	c.Series = slices.Concat(paper, predicted)
	var intervals, bounds bool
	for i, g := range p.series {
		if !m.hasValues(g) {
			continue
		}
		seen := chart.Series{Name: cmp.Or(g.name, "measured"), Kind: chart.Markers, Style: i + 1, Shift: l.shift(p, i)}
		zeros := chart.Series{Kind: chart.Bounds, Style: seen.Style, Shift: seen.Shift}
		for _, s := range g.samples {
			if s.Measured == nil {
				continue
			}
			point := m.measured(s.Measured)
			if point.X = l.at(s); y.Log && point.Y == 0 && point.High > 0 {
				zeros.Points, bounds = append(zeros.Points, chart.Point{X: point.X, Y: point.High}), true
			} else {
				seen.Points, intervals = append(seen.Points, point), intervals || point.Low < point.High
			}
		}
		c.Series = append(c.Series, seen, zeros)
	}
	c.Note = note(intervals, bounds, predicted, paper)
	if len(l.x.Categories) == 0 && l.shift(p, 0) != 0 {
		c.Note += " Markers are nudged apart."
	}
	if y.Log && slices.ContainsFunc(predicted, func(s chart.Series) bool {
		return slices.ContainsFunc(s.Points, func(p chart.Point) bool { return p.Y < y.Min })
	}) {
		c.Note += " A prediction below the axis, or of zero, is not drawn."
	}
	return c
}

// shift keeps the markers of different series apart, where there is room.
func (l layout) shift(p panel, series int) float64 {
	step := 5.0
	if n := len(l.x.Categories); n > 0 {
		step = min(22, halfWidth*0.6/float64(n*len(p.series)))
	} else if slices.ContainsFunc(p.series, func(g group) bool { return len(g.samples) > 10 }) {
		return 0
	}
	return step * (float64(series) - float64(len(p.series)-1)/2)
}

// model returns a prediction for each series of a panel, in its colour. If all
// have the same, it returns one in black, named like.Name.
func (l layout) model(p panel, value func(*summary.Predicted) float64, like chart.Series) (all []chart.Series) {
	for i, g := range p.series {
		line := chart.Series{Style: i + 1, Thin: like.Thin}
		if len(l.x.Categories) > 0 {
			line.Kind, line.Shift = chart.Levels, l.shift(p, i)
		}
		for _, s := range g.samples {
			line.Points = append(line.Points, chart.Point{X: l.at(s), Y: value(&s.Predicted)})
		}
		if slices.ContainsFunc(line.Points, func(p chart.Point) bool { return summary.Exists(p.Y) }) {
			all = append(all, line)
		}
	}
	differs := func(s chart.Series) bool {
		return !slices.EqualFunc(s.Points, all[0].Points, func(a, b chart.Point) bool { return a.X == b.X && math.Abs(a.Y-b.Y) <= 1e-3*a.Y })
	}
	if len(p.series) == 1 && len(all) == 1 {
		all[0].Name = like.Name
		if like.Thin {
			all[0].Style = chart.Black
		}
	} else if len(all) > 1 && len(l.x.Categories) == 0 && !slices.ContainsFunc(all, differs) {
		all = []chart.Series{{Name: like.Name, Style: chart.Black, Thin: true, Points: all[0].Points}}
	}
	return all
}

// note explains the markers and lines that have no entry in the legend.
func note(intervals, bounds bool, predicted, paper []chart.Series) string {
	parts := []string{"Markers: measured."}
	if intervals {
		parts[0] = "Markers: measured, with 95% intervals."
	}
	if bounds {
		parts = append(parts, "Arrows: no failure seen; the rate is below this bound.")
	}
	if len(predicted) > 0 && predicted[0].Name == "" {
		parts = append(parts, "Lines in colour: predicted.")
	}
	if len(paper) > 0 && paper[0].Name == "" {
		parts = append(parts, "Thin lines: the paper's P-K formula.")
	}
	return strings.Join(parts, " ")
}

// parity plots every sample's measurement against its prediction, if any has both.
func (m plotted) parity(samples []sample) []figure {
	y := m.axisFor(samples)
	x := y
	x.Min, x.Max = 0, 0
	x.Label, y.Label = "Predicted", "Measured"
	seen, zeros := chart.Series{Name: "a point", Kind: chart.Markers, Style: 1}, chart.Series{Kind: chart.Bounds, Style: 2, Thin: true}
	var xs []float64
	for _, s := range samples {
		predicted := m.predicted(&s.Predicted)
		if s.Measured == nil || !summary.Exists(predicted) || y.Log && predicted == 0 {
			continue
		}
		xs = append(xs, predicted)
		if p := m.measured(s.Measured); y.Log && p.Y == 0 {
			zeros.Name, zeros.Points = "no failure seen: upper bound", append(zeros.Points, chart.Point{X: predicted, Y: p.High})
		} else {
			seen.Points = append(seen.Points, chart.Point{X: predicted, Y: p.Y})
		}
	}
	if len(xs) == 0 {
		return nil
	}
	slices.Sort(xs)
	equal := chart.Series{Name: "equal", Style: chart.Black, Thin: true, Points: chart.Curve(slices.Compact(xs), func(x float64) float64 { return x })}
	c := chart.Chart{Title: m.Chart.Title + " at every point", X: x, Y: y, Series: []chart.Series{seen, zeros, equal}, Width: halfWidth, Height: plotHeight}
	if len(xs) < len(samples) {
		c.Note = table.Plural(len(samples)-len(xs), "point") + " left out, for want of a measurement or a prediction that the axis can show."
	}
	return []figure{draw(m.Chart.File+"-all", c)}
}

// slowest plots each point's slowest commit, so that a spike shows even at a
// point with no chart of its own.
func slowest(samples []sample) figure {
	worst, mean := chart.Series{Name: "slowest commit", Style: 2, Thin: true}, chart.Series{Name: "mean", Style: 1}
	for i, s := range samples {
		top, middle := math.NaN(), math.NaN()
		if s.Measured != nil {
			top, middle = milliseconds(s.Measured.LatencyMax), milliseconds(s.Measured.LatencyMean)
		}
		worst.Points, mean.Points = append(worst.Points, chart.Point{X: float64(i + 1), Y: top}), append(mean.Points, chart.Point{X: float64(i + 1), Y: middle})
	}
	return draw("latency-slowest-all", chart.Chart{
		Title: "The slowest commit of every point", X: chart.Axis{Label: "Points, in order"}, Y: latencyAxis,
		Series: []chart.Series{worst, mean}, Width: fullWidth, Height: plotHeight - 60,
	})
}
