package figures

import (
	"context"
	"fmt"
	"math"

	"github.com/raftwave/raftwave/analysis/happypath"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 2, 3 and 5 of Nischwitz, Esche and Tschorsch, "Bernoulli Meets PBFT".
func init() {
	for name, build := range map[string]func(*study) chart.Chart{
		"check-nodes":     (*study).checkNodes,
		"check-loss":      func(s *study) chart.Chart { return s.checkRate(bftLoss, "2b and 2e") },
		"check-crash":     func(s *study) chart.Chart { return s.checkRate(bftCrash, "2c and 2f") },
		"check-counts":    (*study).checkCounts,
		"stability-loss":  func(s *study) chart.Chart { return s.stability(bftLoss, "3a") },
		"stability-crash": func(s *study) chart.Chart { return s.stability(bftCrash, "3b") },
		"contours":        (*study).contours,
		"nodes":           (*study).nodes,
		"protocols":       (*study).protocols,
		"sbft-c0":         func(s *study) chart.Chart { return s.sbftPaths(0, "5c") },
		"sbft-c2":         func(s *study) chart.Chart { return s.sbftPaths(2, "5d") },
	} {
		register("happy-path-"+name, build)
	}
}

// bftRequests is how many requests the paper simulates for a point.
const bftRequests = 5000

// bftFigure picks one probability from a result.
type bftFigure func(happypath.Result) radio.Probability

func bftSuccess(r happypath.Result) radio.Probability { return r.Success }
func bftReplica(r happypath.Result) radio.Probability { return r.Replicas.Each }

func (s *study) pick(figure bftFigure, r happypath.Result, err error) float64 {
	if err != nil {
		s.keep(err)
		return math.NaN()
	}
	return float64(figure(r))
}

func (s *study) predict(m happypath.Model, figure bftFigure) float64 {
	r, err := m.Predict()
	return s.pick(figure, r, err)
}

// bftVariable is what a figure's x axis changes in a model.
type bftVariable struct {
	axis chart.Axis
	set  func(*happypath.Model, float64)
	// boundary is where the variable meets the stability boundary.
	boundary func(happypath.Model) (radio.Probability, error)
}

var (
	bftLoss = bftVariable{
		axis:     chart.Axis{Label: "Link loss", Percent: true},
		set:      func(m *happypath.Model, x float64) { m.LinkLoss = radio.Probability(x) },
		boundary: happypath.Model.StableLoss,
	}
	bftCrash = bftVariable{
		axis:     chart.Axis{Label: "Crash probability in each phase", Percent: true},
		set:      func(m *happypath.Model, x float64) { m.Crash = radio.Probability(x) },
		boundary: happypath.Model.StableCrash,
	}
	bftNodes = bftVariable{
		axis: chart.Axis{Label: "Nodes, 3f + 1"},
		set:  func(m *happypath.Model, x float64) { m.Nodes = int(math.Round(x)) },
	}
)

func bftChance(label string) chart.Axis { return chart.Axis{Label: label, Min: 0, Max: 1} }

func (s *study) curve(name string, m happypath.Model, v bftVariable, xs []float64, figure bftFigure) chart.Series {
	return chart.Series{Name: name, Points: chart.Curve(xs, func(x float64) float64 {
		v.set(&m, x)
		return s.predict(m, figure)
	})}
}

// checked adds a model's curve over xs, and its simulation at every nth of them.
func (s *study) checked(c *chart.Chart, m happypath.Model, v bftVariable, xs []float64, nth int, figure bftFigure) {
	model := s.curve(string(m.Protocol)+", model", m, v, xs, figure)
	model.Style = len(c.Series)/2 + 1
	seen := chart.Series{Name: string(m.Protocol) + ", simulated", Kind: chart.Markers, Style: model.Style}
	for i := 0; i < len(xs); i += nth {
		v.set(&m, xs[i])
		r, err := m.Simulate(context.Background(), bftRequests, s.rng)
		seen.Points = append(seen.Points, bftSimulatedPoint(xs[i], s.pick(figure, r, err)))
	}
	c.Series = append(c.Series, model, seen)
}

func bftSimulatedPoint(x, share float64) chart.Point {
	return simulatedPoint(x, int(math.Round(share*bftRequests)), bftRequests)
}

var bftAllToAll = []happypath.Protocol{happypath.PBFT, happypath.BFTSMaRt}

func (s *study) checkNodes() chart.Chart {
	c := chart.Chart{Title: "Model and simulation at 10% loss and 1% crashes (figure 2a)", X: bftNodes.axis, Y: chart.Axis{Label: "A given replica finishes"}}
	for _, protocol := range bftAllToAll {
		s.checked(&c, happypath.Model{Protocol: protocol, LinkLoss: 0.1, Crash: 0.01}, bftNodes, linearSteps(4, 40, 13), 2, bftReplica)
	}
	return c
}

func (s *study) checkRate(v bftVariable, figure string) chart.Chart {
	c := chart.Chart{Title: "Model and simulation with 10 nodes (figures " + figure + ")", X: v.axis, Y: bftChance("A given replica finishes")}
	for _, protocol := range bftAllToAll {
		s.checked(&c, happypath.Model{Protocol: protocol, Nodes: 10}, v, linearSteps(0, 0.3, 31), 3, bftReplica)
	}
	return c
}

func (s *study) checkCounts() chart.Chart {
	m := happypath.Model{Protocol: happypath.BFTSMaRt, Nodes: 10, LinkLoss: 0.1, Crash: 0.01}
	predicted, predictErr := m.Predict()
	simulated, simulateErr := m.Simulate(context.Background(), bftRequests, s.rng)
	model, seen := chart.Series{Name: "model", Kind: chart.Bars}, chart.Series{Name: "simulated", Kind: chart.Bars}
	for k := range m.Nodes + 1 {
		finish := func(r happypath.Result) radio.Probability { return r.Phases[len(r.Phases)-1].Survived[k] }
		model.Points = append(model.Points, chart.Point{X: float64(k), Y: s.pick(finish, predicted, predictErr)})
		seen.Points = append(seen.Points, bftSimulatedPoint(float64(k), s.pick(finish, simulated, simulateErr)))
	}
	return chart.Chart{
		Title: "BFT-SMaRt with 10 nodes, 10% loss and 1% crashes (figure 2d)",
		X:     chart.Axis{Label: "Replicas that finish"}, Y: chart.Axis{Label: "Probability", Zero: true},
		Series: []chart.Series{model, seen},
	}
}

func (s *study) stability(v bftVariable, figure string) chart.Chart {
	m := happypath.Model{Protocol: happypath.PBFT, Nodes: 25}
	boundary, err := v.boundary(m)
	s.keep(err)
	xs := linearSteps(0, 0.3, 61)
	return chart.Chart{
		Title: "PBFT with 25 nodes, and its stability boundary (figure " + figure + ")",
		X:     v.axis, Y: bftChance("Probability"),
		Series: []chart.Series{s.curve("a given replica finishes", m, v, xs, bftReplica), s.curve("more than 2f finish", m, v, xs, bftSuccess)},
		VLines: []chart.VLine{{X: float64(boundary), Label: fmt.Sprintf("boundary, %.1f%%", 100*boundary)}},
	}
}

func (s *study) nodes() chart.Chart {
	c := chart.Chart{Title: "PBFT as the cluster grows (figure 5a)", X: bftNodes.axis, Y: bftChance("A given replica finishes")}
	for _, percent := range []radio.Probability{5, 9, 12, 15, 17, 20} {
		m := happypath.Model{Protocol: happypath.PBFT, LinkLoss: percent / 100}
		c.Series = append(c.Series, s.curve(fmt.Sprintf("%g%% loss", percent), m, bftNodes, linearSteps(4, 148, 49), bftReplica))
	}
	return c
}

func (s *study) protocols() chart.Chart {
	c := chart.Chart{Title: "Four protocols with 10 nodes and no loss (figure 5b)", X: bftCrash.axis, Y: bftChance("Success")}
	for _, protocol := range happypath.Protocols() {
		s.checked(&c, happypath.Model{Protocol: protocol, Nodes: 10}, bftCrash, linearSteps(0, 0.4, 41), 5, bftSuccess)
	}
	return c
}

func (s *study) sbftPaths(spares int, figure string) chart.Chart {
	m := happypath.Model{Protocol: happypath.SBFT, Nodes: 10 + 2*spares, Spares: spares}
	xs := linearSteps(0, 0.4, 81)
	return chart.Chart{
		Title: fmt.Sprintf("SBFT with f = 3 and c = %d, no crashes (figure %s)", spares, figure),
		X:     bftLoss.axis, Y: bftChance("Success"),
		Series: []chart.Series{
			s.curve("SBFT, either path", m, bftLoss, xs, bftSuccess),
			s.curve("fast path", m, bftLoss, xs, func(r happypath.Result) radio.Probability { return r.Paths.Fast }),
			s.curve("slow path", m, bftLoss, xs, func(r happypath.Result) radio.Probability { return r.Paths.Slow }),
			s.curve("PBFT, f = 3", happypath.Model{Protocol: happypath.PBFT, Nodes: 10}, bftLoss, xs, bftSuccess),
		},
	}
}
