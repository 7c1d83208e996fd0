package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

const (
	// minFrames is how many a link must carry for its measured loss to be shown.
	minFrames = 20
	// maxFullMesh is the largest cluster whose map has every link.
	maxFullMesh = 8
)

// losses is indexed by sender, then receiver. NaN means no value.
type losses [][]float64

func newLosses(nodes []string, of func(from, to string) float64) losses {
	l := make(losses, len(nodes))
	for i, from := range nodes {
		l[i] = make([]float64, len(nodes))
		for j, to := range nodes {
			if l[i][j] = math.NaN(); i != j {
				l[i][j] = of(from, to)
			}
		}
	}
	return l
}

func (l losses) known() []float64 { return slices.DeleteFunc(slices.Concat(l...), math.IsNaN) }

func (l losses) worst() float64 { return slices.Max(append(l.known(), 0)) }

func (l losses) uniform() bool { return len(slices.Compact(l.known())) <= 1 }

func measuredLosses(p *summary.Point) losses {
	seen := map[[2]string]float64{}
	for _, l := range p.Links {
		if l.Frames >= minFrames {
			seen[[2]string{l.From, l.To}] = float64(l.Loss)
		}
	}
	return newLosses(p.Setup.Nodes, func(from, to string) float64 {
		if loss, ok := seen[[2]string{from, to}]; ok {
			return loss
		}
		return math.NaN()
	})
}

// links draws the loss of each link, expected and measured, on one scale of colours.
func links(p *summary.Point) []figure {
	nodes := p.Setup.Nodes
	if len(nodes) < 2 {
		return nil
	}
	loss := predict.Loss(p.Setup)
	expected, measured := newLosses(nodes, func(from, to string) float64 { return float64(loss(from, to)) }), measuredLosses(p)
	scale := chart.Axis{Label: "Frames lost", Percent: true, Max: min(max(1.25*expected.worst(), 1.05*measured.worst(), 0.01), 1)}
	matrix := func(name, title, note string, values losses) figure {
		return draw(name, chart.HeatMap{
			Title: titled(title, p), X: chart.Axis{Label: "To", Categories: nodes}, Y: chart.Axis{Label: "From", Categories: nodes},
			Values: values, Scale: scale, Note: note, Width: halfWidth,
		})
	}
	var figures []figure
	if len(p.Setup.Positions) > 0 {
		figures = append(figures, draw("map", siteMap(p, expected, scale)))
	}
	note := fmt.Sprintf("For any cause, faults included. Blank: fewer than %d frames were counted.", minFrames)
	if expected.uniform() {
		note += fmt.Sprintf(" Every link is set up to lose %v.", summary.Share(expected[0][1]))
	} else {
		figures = append(figures, matrix("loss-expected", "Link loss, as set up", "For a message of one entry, under the faults that never end.", expected))
	}
	return append(figures, matrix("loss-measured", "Link loss, measured", note, measured))
}

func siteMap(p *summary.Point, loss losses, scale chart.Axis) chart.Map {
	nodes := p.Setup.Nodes
	m := chart.Map{Title: titled("The site", p), Unit: "m", Scale: scale, Width: halfWidth}
	m.Note = "Square: the first leader. Lines: the loss as set up, in the worse direction."
	if len(nodes) > maxFullMesh {
		m.Note = "Square: the first leader. Lines: the loss of its links as set up, in the worse direction."
	}
	for i, name := range nodes {
		at := p.Setup.Positions[name]
		m.Nodes = append(m.Nodes, chart.Node{Name: name, X: float64(at.X), Y: float64(at.Y), Main: name == p.Setup.Leader})
		for j := range i {
			if len(nodes) <= maxFullMesh || m.Nodes[i].Main || m.Nodes[j].Main {
				m.Edges = append(m.Edges, chart.Edge{From: i, To: j, Value: max(loss[i][j], loss[j][i])})
			}
		}
	}
	slices.SortStableFunc(m.Edges, func(a, b chart.Edge) int { return cmp.Compare(b.Value, a.Value) })
	return m
}
