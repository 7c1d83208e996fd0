package figures

import (
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/chart"
)

// study evaluates the models of one figure, and keeps their errors for the end.
type study struct {
	rng *rand.Rand
	err error
}

func newStudy() *study { return &study{rng: rand.New(rand.NewPCG(1, 0))} }

func (s *study) keep(err error) { s.err = errors.Join(s.err, err) }

func linearSteps(from, to float64, points int) []float64 {
	return floats.Span(make([]float64, points), from, to)
}

func logSteps(from, to float64, points int) []float64 {
	return floats.LogSpan(make([]float64, points), from, to)
}

func wholeSteps(from, to, step int) (xs []float64) {
	for x := from; x <= to; x += step {
		xs = append(xs, float64(x))
	}
	return xs
}

// addCurve draws y at each whole number from first to last.
func addCurve(c *chart.Chart, name string, kind chart.Kind, first, last int, y func(x int) float64) {
	points := chart.Curve(wholeSteps(first, last, 1), func(x float64) float64 { return y(int(x)) })
	c.Series = append(c.Series, chart.Series{Name: name, Kind: kind, Points: points})
}

// simulatedPoint is the share of hits in so many trials, with its 95% interval.
func simulatedPoint(x float64, hits, trials int) chart.Point {
	e := analysis.Binomial(hits, trials)
	return chart.Point{X: x, Y: e.Mean, Low: e.Interval.Low, High: e.Interval.High}
}
