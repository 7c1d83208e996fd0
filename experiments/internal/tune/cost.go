package tune

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// The cost of some settings is a weighted sum of logarithms, so a weight says what halving one
// figure is worth beside halving another. docs/tuning.md lists them.
const (
	brokenLine = 30 // more than all the preferences together
	nearLine   = 5  // times the chance that the next run breaks the line
	// change is what a setting must gain to be moved. It keeps noise from moving those that do not matter.
	change = 0.15
)

// cost is lower for better settings. The caller estimates their typical outage when
// the leader crashes, and their needless elections an hour.
func (f *Figures) cost(failover summary.Seconds, needless float64) float64 {
	// term is a figure's logarithm. Below its floor, less is hardly better.
	term := func(figure, floor, ifNone float64) float64 {
		if !summary.Exists(figure) {
			figure = ifNone
		}
		return math.Log(figure + floor)
	}
	// With no failover to measure, long timers still cost, but those below the library's gain nothing.
	lost, round := 1-float64(f.Availability), max((f.Settings.HeartbeatTimeout+f.Settings.ElectionTimeout).Seconds(), 2)
	cost := term(lost, 0.01, 0) +
		1.5*term(needless, 1, 0) +
		term(float64(failover), 0.5, 10*round) +
		term(float64(f.LatencyMean), 0.01, 100) +
		0.5*term(float64(f.BytesPerSecond), 1, 0) +
		0.5*term(float64(f.NoRedundancy), 0.05, 1)
	if lost > 0 { // a cluster that commits nothing holds few elections
		cost += 10 * lost
	}
	if f.findings > 0 {
		cost += 0.5 * f.findings
	}
	for _, l := range f.Lines {
		cost += l.cost()
	}
	return cost
}

func (l *Line) cost() float64 {
	var missed float64
	for _, g := range l.gaps {
		missed += max(g, 0)
	}
	if l.Held < l.Runs {
		return brokenLine + (10*missed+nearLine*float64(l.Runs-l.Held))/float64(l.Runs)
	}
	// Settings that only just hold would fail on fresh seeds.
	if mean, deviation := stat.MeanStdDev(l.gaps, nil); deviation > 0 {
		return nearLine * distuv.Normal{Mu: mean, Sigma: deviation}.Survival(0)
	}
	return 0
}
