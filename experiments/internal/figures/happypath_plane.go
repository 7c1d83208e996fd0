package figures

import (
	"fmt"

	"github.com/raftwave/raftwave/analysis/happypath"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figure 4 of "Bernoulli Meets PBFT" lays a gradient over contours. Here the
// contours are one figure, and the gradient's direction is another.
func init() {
	register("happy-path-gradient", (*study).gradient)
}

// plane is the chance that a given one of 40 PBFT replicas finishes.
func (s *study) plane(crash, loss float64) float64 {
	m := happypath.Model{Protocol: happypath.PBFT, Nodes: 40, Crash: radio.Probability(crash), LinkLoss: radio.Probability(loss)}
	return s.predict(m, bftReplica)
}

func (s *study) contours() chart.Chart {
	c := chart.Chart{Title: "Chance that a given one of 40 PBFT replicas finishes (figure 4)", X: bftCrash.axis, Y: bftLoss.axis}
	for _, level := range []float64{0.95, 0.9, 0.8, 0.6, 0.3, 0.1} {
		contour := chart.Series{Name: fmt.Sprint(level)}
		for _, lossShare := range linearSteps(0, 1, 21) {
			contour.Points = append(contour.Points, s.crossing(level, lossShare))
		}
		c.Series = append(c.Series, contour)
	}
	return c
}

// crossing finds where the plane falls to level, along the ray from the origin
// on which loss is the given share of loss plus crashes.
func (s *study) crossing(level, lossShare float64) chart.Point {
	low, high := 0.0, 1.0
	for high-low > 1e-4 {
		if sum := (low + high) / 2; s.plane(sum*(1-lossShare), sum*lossShare) > level {
			low = sum
		} else {
			high = sum
		}
	}
	return chart.Point{X: low * (1 - lossShare), Y: low * lossShare}
}

func (s *study) gradient() chart.HeatMap {
	const step = 1e-6
	h := chart.HeatMap{
		Title: "Which failure matters more to 40 PBFT replicas (figure 4)",
		X:     chart.Axis{Label: bftCrash.axis.Label}, Y: chart.Axis{Label: bftLoss.axis.Label},
		Scale: chart.Axis{Label: "Link loss's share of the gradient", Percent: true},
	}
	crashes := linearSteps(0, 0.16, 9)
	for _, crash := range crashes {
		h.X.Categories = append(h.X.Categories, fmt.Sprintf("%.0f%%", 100*crash))
	}
	for percent := 20; percent >= 0; percent -= 2 {
		h.Y.Categories = append(h.Y.Categories, fmt.Sprintf("%d%%", percent))
		loss, row := float64(percent)/100, []float64(nil)
		for _, crash := range crashes {
			here := s.plane(crash, loss)
			byLoss, byCrash := here-s.plane(crash, loss+step), here-s.plane(crash+step, loss)
			row = append(row, byLoss/(byLoss+byCrash))
		}
		h.Values = append(h.Values, row)
	}
	return h
}
