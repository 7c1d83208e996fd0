package figures

import (
	"math"

	"github.com/raftwave/raftwave/analysis/phases"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 6, 7 and 8 of the modular framework (arXiv 2502.12069).
func init() {
	register("phases-approximation", (*study).phasesApproximation)
	register("phases-reliability-gain", (*study).phasesReliabilityGain)
	register("phases-tolerance-gain", (*study).phasesToleranceGain)
}

// plottedProtocols are the paper's four, with the backups that each needs for a fault.
var plottedProtocols = []struct {
	name     string
	perFault int
}{{"raft", 2}, {"paxos", 2}, {"pbft", 3}, {"hotstuff", 3}}

// phased panics on a bad argument, as no chart can be drawn from a missing
// cluster and every caller's arguments are constants.
func phased(name string, backups int, nodeFailure, loss float64) phases.Cluster {
	protocol, err := phases.Named(name)
	if err != nil {
		panic(err)
	}
	cluster, err := phases.Equal(protocol, backups, radio.Probability(nodeFailure), radio.Probability(loss))
	if err != nil {
		panic(err)
	}
	return cluster
}

func (s *study) approximation(cluster phases.Cluster) phases.Approximation {
	approximation, err := cluster.Approximate()
	s.keep(err)
	return approximation
}

func (s *study) onPhasesLine(gain phases.Gain, err error) float64 {
	s.keep(err)
	return math.Pow(10, gain.Log10Rate)
}

func (s *study) phasesApproximation() chart.Chart {
	c := chart.Chart{Title: "Theorems 1 and 2, with 12 backups and 1% node failure (figure 6)", X: chart.Axis{Label: "Link loss", Log: true}, Y: failureAxis}
	losses := logSteps(0.001, 0.1, 13)
	for i, name := range phases.Names() {
		at := func(loss float64) phases.Cluster { return phased(name, 12, 0.01, loss) }
		line := chart.Curve(losses, func(loss float64) float64 { return s.approximation(at(loss)).Rate })
		c.Series = append(c.Series,
			exactRates(name+", exact", chart.Markers, i+1, losses, at),
			chart.Series{Name: name + ", approximate", Style: i + 1, Points: line})
	}
	return c
}

func (s *study) phasesReliabilityGain() chart.Chart {
	c := chart.Chart{
		Title: "Reliability Gain with 12 backups and 0.1% node failure (figure 7)",
		X:     chart.Axis{Label: "Overall joint failure rate", Log: true}, Y: failureAxis,
	}
	for i, protocol := range plottedProtocols {
		exact := chart.Series{Name: protocol.name + ", exact", Kind: chart.Markers, Style: i + 1}
		line := chart.Series{Name: protocol.name + ", gain", Style: i + 1}
		for _, loss := range logSteps(0.001, 0.05, 9) {
			cluster := phased(protocol.name, 12, 0.001, loss)
			joint := s.approximation(cluster).JointFailure
			exact.Points = append(exact.Points, chart.Point{X: joint, Y: float64(cluster.FailureRate())})
			line.Points = append(line.Points, chart.Point{X: joint, Y: s.onPhasesLine(cluster.ReliabilityGain())})
		}
		c.Series = append(c.Series, exact, line)
	}
	return c
}

func (s *study) phasesToleranceGain() chart.Chart {
	c := chart.Chart{Title: "Tolerance Gain at 1% node failure and 1% loss (figure 8)", X: quorumFaultsAxis, Y: failureAxis}
	faults := wholeSteps(1, 10, 1)
	for i, protocol := range plottedProtocols {
		at := func(f float64) phases.Cluster { return phased(protocol.name, protocol.perFault*int(f), 0.01, 0.01) }
		line := chart.Curve(faults, func(f float64) float64 { return s.onPhasesLine(at(f).ToleranceGain()) })
		c.Series = append(c.Series,
			exactRates(protocol.name+", exact", chart.Markers, i+1, faults, at),
			chart.Series{Name: protocol.name + ", gain", Style: i + 1, Points: line})
	}
	return c
}
