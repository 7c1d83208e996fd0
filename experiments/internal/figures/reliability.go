package figures

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 1, 3, 4 and 6 of Li, Fan, Zhang and Crowcroft, "RAFT Consensus
// Reliability in Wireless Networks".
func init() {
	register("reliability-sizing", (*study).sizing)
	register("reliability-gain", (*study).gain)
	register("reliability-gain-links", (*study).gainOverLinks)
	register("reliability-tolerance", func(s *study) chart.Chart { return s.tolerance(0, "figures 4a to 4c") })
	register("reliability-tolerance-down", func(s *study) chart.Chart { return s.tolerance(3, "figure 4d") })
	register("reliability-down", (*study).down)
	register("reliability-no-spare", (*study).noSpare)
}

func (s *study) raft(followers, down int, nodeFailure, loss float64) reliability.Cluster {
	each := reliability.Follower{NodeFailure: radio.Probability(nodeFailure), DownLoss: radio.Probability(loss), UpLoss: radio.Probability(loss)}
	cluster, err := reliability.Equal(followers, down, each)
	s.keep(err)
	return cluster
}

// onLine is the failure rate according to a gain.
func (s *study) onLine(gain reliability.Gain, err error) float64 {
	s.keep(err)
	return math.Pow(10, gain.Log10Rate)
}

// quorumModel is a cluster of either the reliability or the phases model.
type quorumModel interface {
	FailureRate() radio.Probability
	Simulate(trials, instances int, rng *rand.Rand) int
}

const quorumTrials = 100_000

func exactRates[M quorumModel](name string, kind chart.Kind, style int, xs []float64, at func(float64) M) chart.Series {
	points := chart.Curve(xs, func(x float64) float64 { return float64(at(x).FailureRate()) })
	return chart.Series{Name: name, Kind: kind, Style: style, Points: points}
}

// simulatedRates leaves out rates too low for ten failures to be expected.
func simulatedRates[M quorumModel](s *study, name string, style int, xs []float64, at func(float64) M) chart.Series {
	series := chart.Series{Name: name, Kind: chart.Markers, Style: style}
	for _, x := range xs {
		if cluster := at(x); cluster.FailureRate()*quorumTrials >= 10 {
			series.Points = append(series.Points, simulatedPoint(x, cluster.Simulate(quorumTrials, 1, s.rng), quorumTrials))
		}
	}
	return series
}

// addGainCase adds the exact rate, its simulation and a gain's line.
func (s *study) addGainCase(c *chart.Chart, name string, xs []float64, at func(float64) reliability.Cluster, gain func(reliability.Cluster) (reliability.Gain, error)) {
	style := len(c.Series)/3*2 + 1
	line := chart.Curve(xs, func(x float64) float64 { return s.onLine(gain(at(x))) })
	c.Series = append(c.Series,
		exactRates(name+", exact", chart.Line, style, xs, at),
		simulatedRates(s, name+", simulated", style, xs, at),
		chart.Series{Name: name + ", gain", Style: style + 1, Points: line})
}

var (
	failureAxis      = chart.Axis{Label: "Failure rate", Log: true}
	quorumFaultsAxis = chart.Axis{Label: "Faults tolerated, f"}
)

func (s *study) sizing() chart.Chart {
	c := chart.Chart{
		Title: "Fewest nodes that meet a failure rate (figure 1)",
		X:     chart.Axis{Label: "Joint failure rate, q", Log: true}, Y: chart.Axis{Label: "Nodes, n + 1", Zero: true},
	}
	for _, exponent := range []int{-5, -7, -9} {
		points := chart.Curve(logSteps(1e-3, 0.1, 200), func(q float64) float64 {
			followers, err := reliability.FewestFollowers(radio.Probability(math.Pow10(exponent)), 0, reliability.Follower{NodeFailure: radio.Probability(q)})
			s.keep(err)
			return float64(followers + 1)
		})
		c.Series = append(c.Series, chart.Series{Name: fmt.Sprint("1e", exponent), Kind: chart.Step, Points: points})
	}
	return c
}

func (s *study) gain() chart.Chart {
	c := chart.Chart{Title: "Reliability Gain with 12 followers (figures 3a, 3c and 3d)", X: chart.Axis{Label: "Joint failure rate, q", Log: true}, Y: failureAxis}
	for _, down := range []int{0, 3} {
		at := func(q float64) reliability.Cluster { return s.raft(12, down, q, 0) }
		s.addGainCase(&c, fmt.Sprint(down, " down"), logSteps(0.01, 0.4, 13), at, reliability.Cluster.ReliabilityGain)
	}
	return c
}

func (s *study) gainOverLinks() chart.Chart {
	c := chart.Chart{Title: "Reliability Gain with 12 followers that never fail (figure 3b)", X: chart.Axis{Label: "Link loss", Log: true}, Y: failureAxis}
	losses := logSteps(0.005, 0.25, 13)
	s.addGainCase(&c, "both ways", losses, func(loss float64) reliability.Cluster { return s.raft(12, 0, 0, loss) }, reliability.Cluster.ReliabilityGain)
	// The earlier result that the paper compares with has the loss in place of q.
	oneWay := chart.Curve(losses, func(loss float64) float64 { return s.onLine(s.raft(12, 0, loss, 0).ReliabilityGain()) })
	c.Series = append(c.Series, chart.Series{Name: "gain with loss counted one way", Style: 3, Points: oneWay})
	return c
}

func (s *study) tolerance(down int, figure string) chart.Chart {
	c := chart.Chart{Title: fmt.Sprintf("Tolerance Gain at q = 0.1 with %d down (%s)", down, figure), X: quorumFaultsAxis, Y: failureAxis}
	for spare, name := range []string{"n = 2f", "n = 2f + 1"} {
		at := func(f float64) reliability.Cluster { return s.raft(2*int(f)+spare, down, 0.1, 0) }
		s.addGainCase(&c, name, wholeSteps(max(down, 1), 12, 1), at, reliability.Cluster.ToleranceGain)
	}
	return c
}

func (s *study) down() chart.Chart {
	c := chart.Chart{
		Title: "Followers already down, at q = 0.02 (figures 6a and 6b)",
		X:     chart.Axis{Label: "Followers down, s", Categories: []string{"0", "1", "2", "3", "4", "5"}}, Y: failureAxis,
	}
	for i, n := range []int{8, 10, 14, 20} {
		at := func(down float64) reliability.Cluster { return s.raft(n, int(down), 0.02, 0) }
		c.Series = append(c.Series, exactRates(fmt.Sprint("n = ", n), chart.LineMarkers, i+1, wholeSteps(0, min(n/2, 5), 1), at))
	}
	return c
}

func (s *study) noSpare() chart.Chart {
	c := chart.Chart{Title: "None down, and as many as are tolerated, at q = 0.1 (figure 6c)", X: chart.Axis{Label: "Followers, n"}, Y: failureAxis}
	for share, name := range []string{"s = 0", "s = f"} {
		at := func(n float64) reliability.Cluster {
			return s.raft(int(n), share*reliability.Tolerated(int(n)), 0.1, 0)
		}
		sizes := wholeSteps(2, 20, 2)
		c.Series = append(c.Series, exactRates(name+", exact", chart.Line, share+1, sizes, at), simulatedRates(s, name+", simulated", share+1, sizes, at))
	}
	return c
}
