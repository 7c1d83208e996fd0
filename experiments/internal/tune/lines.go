package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

const (
	// completes is demanded of every run, and listed only if one fails it.
	completes    = "the run completes, with no check violated"
	inAddedCrash = ", when the leader crashes"
	// noValue is the gap of a line that fails with nothing to measure.
	noValue = 5
)

// Line is an expect line over all the runs of some settings.
type Line struct {
	Text  string `json:"line"`
	Runs  int    `json:"runs"`
	Held  int    `json:"held"`
	Worst string `json:"worst"` // what was measured, with its unit, or why nothing was

	gaps  []float64
	worst verdict
}

// verdict is one line in one run.
type verdict struct {
	run
	line     scenario.Expectation
	holds    bool
	gap      float64
	measured string
}

// gap returns the logarithm of the factor by which a value misses a line. It is negative if there is room to spare.
func gap(e scenario.Expectation, value float64) float64 {
	m, _ := metric.Find(e.Metric)
	bound, above := e.Bound, e.Op == ">" || e.Op == ">="
	if m.Unit == metric.Share && (above || m.HigherIsBetter) { // 99% misses 99.9% tenfold
		value, bound, above = 1-value, 1-bound, !above
	}
	floor := max(bound/10, 1e-4) // so that zero has a logarithm
	if m.Unit == metric.Count {
		floor = 1
	}
	g := math.Log((max(value, 0) + floor) / (bound + floor))
	if e.Op == "==" {
		return math.Abs(g)
	} else if above {
		return -g
	}
	return g
}

func (r run) verdicts() (all []verdict) {
	safe := verdict{run: r, line: scenario.Expectation{Text: completes}, holds: r.State == summary.Complete, measured: r.Error}
	for _, name := range result.CheckNames {
		if r.Checks[name] == result.Violated {
			safe.holds, safe.measured = false, string(name)+" is violated: "+r.CheckDetails[name]
		}
	}
	if !safe.holds {
		safe.gap = noValue
	}
	all = append(all, safe)
	for i, e := range r.Setup.Expect {
		v := verdict{run: r, line: e, gap: noValue, measured: "none"}
		if i < len(r.Expect) {
			got := r.Expect[i]
			if v.holds, v.measured = got.Holds, cmp.Or(got.Reason, got.Value()); summary.Exists(got.Measured) {
				v.gap = gap(e, float64(got.Measured))
			} else if v.holds {
				v.gap = 0
			}
		}
		all = append(all, v)
	}
	for _, e := range r.lines {
		all = append(all, r.judgeCrashes(e))
	}
	return all
}

// judgeCrashes holds the added crashes to a line that bounds an outage.
func (r run) judgeCrashes(e scenario.Expectation) verdict {
	v := verdict{run: r, line: e, gap: noValue, measured: "no leader took over"}
	v.line.Text += inAddedCrash
	all := r.failovers()
	if len(all) == 0 || slices.ContainsFunc(all, func(o failover) bool { return !o.ended }) {
		return v
	}
	longest := slices.MaxFunc(all, func(a, b failover) int { return cmp.Compare(a.took, b.took) }).took
	if outage := r.Measured.LongestOutage; e.Metric == "longest_outage" && outage > longest {
		longest = outage
	}
	v.holds, v.gap, v.measured = e.Holds(float64(longest)), gap(e, float64(longest)), longest.String()
	return v
}

func (c *candidate) lines() (all []Line) {
	for _, r := range c.runs {
		for _, v := range r.verdicts() {
			i := slices.IndexFunc(all, func(l Line) bool { return l.Text == v.line.Text })
			if i < 0 {
				i, all = len(all), append(all, Line{Text: v.line.Text, Worst: v.measured, worst: v})
			}
			l := &all[i]
			if l.Runs, l.gaps = l.Runs+1, append(l.gaps, v.gap); v.holds {
				l.Held++
			}
			if v.holds == l.worst.holds && v.gap > l.worst.gap || !v.holds && l.worst.holds {
				l.Worst, l.worst = v.measured, v
			}
		}
	}
	return slices.DeleteFunc(all, func(l Line) bool { return l.Text == completes && l.Held == l.Runs })
}
