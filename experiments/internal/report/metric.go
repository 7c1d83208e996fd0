package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// metric is a figure that is drawn over a sweep, in the unit of its axis.
type metric struct {
	name, title string // the name is of its file
	axis        chart.Axis
	measured    func(*summary.Measured) chart.Point // X is left to the caller
	predicted   func(*summary.Predicted) float64    // nil if no model gives it
	paper       func(*summary.Predicted) float64    // the paper's formula, if it is another
}

func within[T ~float64](v T, i analysis.Interval, factor float64) chart.Point {
	p := chart.Point{Y: factor * float64(v)}
	if summary.Exists(i.Low) && summary.Exists(i.High) {
		p.Low, p.High = factor*i.Low, factor*i.High
	}
	return p
}

func milliseconds(s summary.Seconds) float64 { return 1000 * float64(s) }

var (
	latencyAxis = chart.Axis{Label: "Latency", Unit: "ms", Zero: true}

	failureRate = metric{
		name: "failure-rate", title: "Failure rate", axis: chart.Axis{Label: "First attempts that missed a quorum", Log: true, Percent: true},
		measured:  func(m *summary.Measured) chart.Point { return within(m.FailureRate, m.FailureRateCI, 1) },
		predicted: func(p *summary.Predicted) float64 { return float64(p.FailureRate) },
	}
	meanLatency = metric{
		name: "latency-mean", title: "Mean commit latency", axis: latencyAxis,
		measured:  func(m *summary.Measured) chart.Point { return within(m.LatencyMean, m.LatencyMeanCI, 1000) },
		predicted: func(p *summary.Predicted) float64 { return milliseconds(p.LatencyMean) },
		paper:     func(p *summary.Predicted) float64 { return milliseconds(p.PK) },
	}
	p99Latency = metric{
		name: "latency-p99", title: "99th percentile of commit latency", axis: latencyAxis,
		measured:  func(m *summary.Measured) chart.Point { return chart.Point{Y: milliseconds(m.LatencyP99)} },
		predicted: func(p *summary.Predicted) float64 { return milliseconds(p.LatencyP99) },
	}
	bytesSent = metric{
		name: "bytes", title: "Bytes on the air", axis: chart.Axis{Label: "Bytes per commit", Zero: true},
		measured:  func(m *summary.Measured) chart.Point { return chart.Point{Y: float64(m.BytesPerCommit)} },
		predicted: func(p *summary.Predicted) float64 { return float64(p.BytesPerCommit) },
	}
	energySpent = metric{
		name: "energy", title: "Radiated energy", axis: chart.Axis{Label: "Energy per commit", Unit: "mJ", Zero: true},
		measured:  func(m *summary.Measured) chart.Point { return chart.Point{Y: 1000 * float64(m.EnergyPerCommit)} },
		predicted: func(p *summary.Predicted) float64 { return 1000 * float64(p.EnergyPerCommit) },
	}
	uncommitted = metric{
		name: "uncommitted", title: "Requests not known to have committed", axis: chart.Axis{Label: "Share of requests", Percent: true, Zero: true},
		measured: func(m *summary.Measured) chart.Point { return chart.Point{Y: float64(1 - m.Availability)} },
	}
	quorumDown = metric{
		name: "quorum-down", title: "Time without a quorum up", axis: chart.Axis{Label: "Share of time", Percent: true, Zero: true},
		measured: func(m *summary.Measured) chart.Point {
			return within(1-m.QuorumUp, analysis.Interval{Low: 1 - m.QuorumUpCI.High, High: 1 - m.QuorumUpCI.Low}, 1)
		},
		predicted: func(p *summary.Predicted) float64 {
			if p.QuorumUp == nil {
				return math.NaN()
			}
			return float64(1 - *p.QuorumUp)
		},
	}
)

// metricsOf returns the metrics that have something to say of these samples. A
// lone sample has nothing to be drawn against but a prediction.
func metricsOf(samples []sample) []metric {
	some := func(test func(sample) bool) bool { return slices.ContainsFunc(samples, test) }
	all := []metric{failureRate, meanLatency}
	if len(samples) > 1 {
		all = append(all, p99Latency, bytesSent)
	}
	if some(func(s sample) bool { return verifies(s.Point) }) {
		all = append(all, energySpent)
	}
	if some(func(s sample) bool { return s.Measured != nil && s.Measured.Availability < 1 }) {
		all = append(all, uncommitted)
	}
	if some(func(s sample) bool { return s.Predicted.QuorumUp != nil }) {
		all = append(all, quorumDown)
	}
	return slices.DeleteFunc(all, func(m metric) bool {
		return !some(func(s sample) bool {
			return s.Measured != nil && summary.Exists(m.measured(s.Measured).Y) &&
				(len(samples) > 1 || m.predicted != nil && summary.Exists(m.predicted(&s.Predicted)))
		})
	})
}

// reach is the range of the positive values that it was given.
type reach struct{ least, most float64 }

func (r *reach) add(values ...float64) {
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
func (m metric) axisFor(samples []sample) chart.Axis {
	var measured, all reach
	for _, s := range samples {
		if s.Measured != nil {
			p := m.measured(s.Measured)
			measured.add(p.Y, p.High)
			all.add(p.Y, p.Low, p.High)
		}
		for _, model := range []func(*summary.Predicted) float64{m.predicted, m.paper} {
			if model != nil {
				all.add(model(&s.Predicted))
			}
		}
	}
	a := m.axis
	if !a.Percent && measured.least > 0 && all.most > wideRange*measured.least {
		a.Log, a.Zero = true, false
	}
	if a.Log {
		a.Min, a.Max = max(all.least, measured.least/100)/1.5, 1.3*all.most
		a.Percent = a.Percent && a.Min > 1e-6 // powers of ten read better than 1e-5%
	}
	return a
}
