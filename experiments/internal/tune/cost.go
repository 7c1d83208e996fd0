package tune

import (
	"math"
	"slices"
	"time"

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

// cost adds to a candidate's own figures what the rest of the search shows, and the price of its changes.
func (s *search) cost(c *candidate) float64 {
	f := c.figures()
	cost := f.cost(s.failover(c), max(f.needlessInAll(), s.needlessBelow(c)/10)) + change*float64(s.changes(c.Settings))
	if usual := max(s.start.TrailingLogs, s.defaults.TrailingLogs); c.TrailingLogs > usual { // no run shows the disk that this takes
		cost += change * math.Log10(float64(c.TrailingLogs)/float64(usual))
	}
	if c.LeaderLease < s.leastLease() { // worth it to meet a line, but not to come nearer to one
		cost += brokenLine/2 + 2*math.Log(float64(s.leastLease())/float64(c.LeaderLease))
	}
	return cost
}

// failover is the geometric mean over all settings with the same timeouts. Those decide it,
// and a few crashes alone would be noisier than most of what the other knobs gain.
func (s *search) failover(c *candidate) summary.Seconds {
	var outage mean
	for _, other := range s.tried {
		if other.HeartbeatTimeout != c.HeartbeatTimeout || other.ElectionTimeout != c.ElectionTimeout {
			continue
		}
		for _, r := range other.runs {
			for _, o := range r.failovers() {
				add(&outage, math.Log(float64(o.took)), 1)
			}
		}
	}
	return summary.Seconds(math.Exp(outage.value()))
}

// needlessBelow returns the needless elections an hour with the next shorter lease, if that was run. A short
// search often sees none just above a lease that has many. That is no margin, and the field would have some.
func (s *search) needlessBelow(c *candidate) float64 {
	var rate mean
	for _, other := range s.tried {
		if other.seeds > 0 && other.LeaderLease < c.LeaderLease && other.LeaderLease == near(c.LeaderLease, 1)[0] {
			if f := other.figures(); f.Duration > 0 {
				add(&rate, f.needlessInAll(), f.Duration)
			} else { // it could not keep a leader at all
				add(&rate, float64(time.Hour/other.LeaderLease), shortest.Seconds())
			}
		}
	}
	if rate.weight == 0 {
		return 0
	}
	return rate.value()
}

// changes counts the knobs that are not where the scenario has them.
func (s *search) changes(c Settings) (n int) {
	a, b := c.values(), s.start.values()
	const timers = 3 // they come first, and count as one if they move to one value
	if !slices.Equal(a[:timers], b[:timers]) {
		n = len(slices.Compact(slices.Sorted(slices.Values(a[:timers]))))
	}
	for i := timers; i < len(a); i++ {
		if a[i] != b[i] {
			n++
		}
	}
	return n
}
