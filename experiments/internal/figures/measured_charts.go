package figures

import (
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/transport"
)

var (
	modes       = []transport.Replication{transport.StopAndWait, transport.Pipeline, transport.Cumulative}
	arrivalAxis = chart.Axis{Label: "Time of arrival", Unit: "s"}
	latencyAxis = chart.Axis{Label: "Commit latency", Unit: "s", Zero: true}
	meanAxis    = chart.Axis{Label: "Mean commit latency", Unit: "s", Zero: true}
	lossAxis    = chart.Axis{Label: "Link loss", Percent: true, Zero: true}
	nodesAxis   = chart.Axis{Label: "Nodes"}
)

const markersAndLines = "Markers are measured on hashicorp/raft, with 95% intervals; lines are models."

func level(name string, style int, y summary.Seconds) chart.Series {
	return chart.Series{Name: name, Style: style, Points: []chart.Point{{X: 0, Y: float64(y)}, {X: traced.Seconds(), Y: float64(y)}}}
}

func lossOverTime(points []measuredPoint) chart.Chart {
	c := chart.Chart{Title: "Seven nodes with two down, without loss and at 5% (figure 1)", X: arrivalAxis, Y: latencyAxis}
	lossless, lossy := points[1], points[len(points)/2:]
	for i, p := range lossy {
		c.Series = append(c.Series, chart.Series{Name: p.Setup.Tuning.Replication.String() + ", 5%", Style: i + 1, Thin: true, Points: p.trace})
	}
	c.Series = append(c.Series, chart.Series{Name: "pipeline, no loss", Style: 4, Thin: true, Points: lossless.trace},
		level("P-K mean, 5%", chart.Black, lossy[0].Predicted.PK), level("the paper's leader, mean, 5%", 5, lossy[0].Predicted.PaperLeader))
	return c
}

func planOverTime(points []measuredPoint) chart.Chart {
	c := chart.Chart{
		Title: "1.6 W split equally and as planned, in cumulative mode (figure 5)", X: arrivalAxis, Y: latencyAxis,
		Note: "P-K has no value for the equal split: its queue is unstable.",
	}
	for i, p := range points {
		name := p.Params[0].Text
		c.Series = append(c.Series, chart.Series{Name: name + ", measured", Style: i + 1, Thin: true, Points: p.trace},
			level(name+", the paper's leader, mean", i+1, p.Predicted.PaperLeader))
		if summary.Exists(p.Predicted.PK) {
			c.Series = append(c.Series, level(name+", P-K mean", chart.Black, p.Predicted.PK))
		}
	}
	return c
}

// along returns a figure of one mode's points, against the first swept key.
func along(points []measuredPoint, mode transport.Replication, y func(measuredPoint) chart.Point) []chart.Point {
	var curve []chart.Point
	for _, p := range points {
		if p.Setup.Tuning.Replication == mode {
			at := y(p)
			at.X = *p.Params[0].Number
			curve = append(curve, at)
		}
	}
	return curve
}

func failureChart(title string, x chart.Axis, points []measuredPoint) chart.Chart {
	c := chart.Chart{Title: title, X: x, Y: failureAxis, Note: markersAndLines}
	c.Y.Min, c.Y.Max = 1e-5, 1 // with one or two failures, an interval reaches far lower
	for i, mode := range modes {
		c.Series = append(c.Series, chart.Series{Name: mode.String(), Kind: chart.Markers, Shift: float64(5 * (i - 1)), Points: along(points, mode, func(p measuredPoint) chart.Point {
			return chart.Point{Y: float64(p.Measured.FailureRate), Low: p.Measured.FailureRateCI.Low, High: p.Measured.FailureRateCI.High}
		})})
	}
	c.Series = append(c.Series, chart.Series{Name: "the paper's formula", Style: chart.Black, Points: along(points, transport.Cumulative, func(p measuredPoint) chart.Point {
		return chart.Point{Y: float64(p.Predicted.FailureRate)}
	})})
	return c
}

func meanChart(title string, x chart.Axis, points []measuredPoint) chart.Chart {
	c := chart.Chart{Title: title, X: x, Y: meanAxis, Note: markersAndLines}
	for i, mode := range modes {
		measured := along(points, mode, func(p measuredPoint) chart.Point {
			return chart.Point{Y: float64(p.Measured.LatencyMean), Low: p.Measured.LatencyMeanCI.Low, High: p.Measured.LatencyMeanCI.High}
		})
		model := along(points, mode, func(p measuredPoint) chart.Point { return chart.Point{Y: float64(p.Predicted.LatencyMean)} })
		c.Series = append(c.Series, chart.Series{Name: mode.String(), Kind: chart.Markers, Style: i + 1, Points: measured}, chart.Series{Style: i + 1, Points: model})
	}
	c.Series = slices.DeleteFunc(c.Series, func(s chart.Series) bool { return len(s.Points) == 0 })
	return c
}

func withPaperModels(c chart.Chart, points []measuredPoint) chart.Chart {
	c.Series = append(c.Series,
		chart.Series{Name: "P-K", Style: chart.Black, Points: along(points, transport.Pipeline, func(p measuredPoint) chart.Point { return chart.Point{Y: float64(p.Predicted.PK)} })},
		chart.Series{Name: "the paper's leader", Style: 5, Points: along(points, transport.Pipeline, func(p measuredPoint) chart.Point { return chart.Point{Y: float64(p.Predicted.PaperLeader)} })})
	return c
}

func failureByLoss(points []measuredPoint) chart.Chart {
	return failureChart("Failure rate of five nodes (figure 3)", lossAxis, points)
}

func latencyByLoss(points []measuredPoint) chart.Chart {
	return withPaperModels(meanChart("Latency of five nodes (figure 3)", lossAxis, points), points)
}

func failureByNodes(points []measuredPoint) chart.Chart {
	return failureChart("Failure rate at 7% loss (figure 4)", nodesAxis, points)
}

func latencyByNodes(points []measuredPoint) chart.Chart {
	return withPaperModels(meanChart("Latency at 7% loss (figure 4)", nodesAxis, points), points)
}

func latencyByRate(points []measuredPoint) chart.Chart {
	c := meanChart("Three nodes on IEEE 802.15.4, with 30% of attempts lost", chart.Axis{Label: "Requests", Unit: "/s", Zero: true}, points)
	c.Y.Log, c.Note = true, "Of the requests that committed, with 95% intervals."
	return c
}
