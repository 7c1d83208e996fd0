package report

import (
	"cmp"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// plotted is a metric as its chart shows it, in the unit of the axis.
type plotted struct{ metric.Metric }

func plottedNamed(name string) plotted {
	m, _ := metric.Find(name)
	return plotted{m}
}

var (
	failureRate, meanLatency = plottedNamed("failure_rate"), plottedNamed("latency_mean")
	latencyAxis              = meanLatency.axis()
)

func milliseconds(s summary.Seconds) float64 { return 1000 * float64(s) }

func (m plotted) axis() chart.Axis {
	return chart.Axis{Label: m.Chart.Axis, Unit: m.Unit.Symbol, Percent: m.Unit == metric.Share, Log: m.Chart.Log, Zero: !m.Chart.Log}
}

// y converts a value for the axis. A share that should be near 100% is drawn
// as its shortfall, where small differences show.
func (m plotted) y(v float64) float64 {
	if m.HigherIsBetter && m.Unit == metric.Share {
		return 1 - v
	}
	return m.Unit.Scale * v
}

// measured returns the value and its interval. The caller sets X.
func (m plotted) measured(from *summary.Measured) chart.Point {
	p := chart.Point{Y: m.y(from.Value(m.JSONName()))}
	if m.Interval {
		ends := m.WithInterval()[1:]
		if a, b := m.y(from.Value(ends[0].JSONName())), m.y(from.Value(ends[1].JSONName())); summary.Exists(a + b) {
			p.Low, p.High = min(a, b), max(a, b)
		}
	}
	return p
}

func (m plotted) predicted(p *summary.Predicted) float64 { return m.y(p.Value(m.JSONName())) }

func (m plotted) paper(p *summary.Predicted) float64 { return m.y(p.Value(m.Chart.Paper)) }

// metricsOf returns the metrics to draw for these samples. A single sample is
// drawn only against a prediction.
func metricsOf(samples []sample) (all []plotted) {
	some := func(test func(sample) bool) bool { return slices.ContainsFunc(samples, test) }
	for _, entry := range metric.All {
		m := plotted{entry}
		hasPrediction := func(s sample) bool {
			return summary.Exists(m.predicted(&s.Predicted)) || summary.Exists(m.paper(&s.Predicted))
		}
		wanted := m.Chart.Title != ""
		switch m.Chart.When {
		case metric.InSweeps:
			wanted = len(samples) > 1
		case metric.VerifyingPlan:
			wanted = some(func(s sample) bool { return verifies(s.Point) })
		case metric.AboveZero:
			wanted = some(func(s sample) bool { return m.measured(s.Measured).Y > 0 })
		case metric.Predicted:
			wanted = some(hasPrediction)
		}
		if wanted && some(func(s sample) bool {
			return summary.Exists(m.measured(s.Measured).Y) && (len(samples) > 1 || hasPrediction(s))
		}) {
			all = append(all, m)
		}
	}
	return all
}

// positiveRange is the range of the positive values that it was given.
type positiveRange struct{ least, most float64 }

func (r *positiveRange) add(values ...float64) {
	for _, v := range values {
		if v > 0 {
			r.least, r.most = min(cmp.Or(r.least, v), v), max(r.most, v)
		}
	}
}

// wideRange is the ratio of the largest value to the least past which an axis is logarithmic.
const wideRange = 30

// axisFor returns the metric's axis for these samples. It is logarithmic where
// one point would flatten the rest, and then stops two decades below what was
// measured, however far down a prediction or an interval goes.
func (m plotted) axisFor(samples []sample) chart.Axis {
	var measured, all positiveRange
	for _, s := range samples {
		p := m.measured(s.Measured)
		measured.add(p.Y, p.High)
		all.add(p.Y, p.Low, p.High, m.predicted(&s.Predicted), m.paper(&s.Predicted))
	}
	a := m.axis()
	if !a.Percent && measured.least > 0 && all.most > wideRange*measured.least {
		a.Log, a.Zero = true, false
	}
	if a.Log {
		a.Min, a.Max = max(all.least, measured.least/100)/1.5, 1.3*all.most
		a.Percent = a.Percent && a.Min > 1e-6 // powers of ten read better than 1e-5%
	}
	return a
}
