package tune

import (
	"math"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
)

// Figures are what some settings gave over all their runs. One with no value is NaN.
// An added crash counts only for the lines, and for the fields from Failovers on.
type Figures struct {
	Settings Settings        `json:"raft"`
	Seeds    int             `json:"seeds"`
	Duration summary.Seconds `json:"duration_s"` // of all the runs

	Lines []Line `json:"expect,omitempty"`

	Availability      summary.Share   `json:"availability"`
	NeedlessElections int             `json:"needless_elections"`
	NoRedundancy      summary.Share   `json:"no_redundancy"`
	LatencyMean       summary.Seconds `json:"latency_mean_s"`
	LatencyP99        summary.Seconds `json:"latency_p99_s"` // the mean of the runs'
	BytesPerSecond    summary.Amount  `json:"bytes_per_s"`
	ChannelBusy       summary.Share   `json:"channel_busy"`
	BatteryLife       summary.Days    `json:"battery_life_days"`

	// A failover is the outage when the leader crashes. Those that had not ended with their trial count up to there.
	Failovers    int             `json:"failovers"`
	Unfinished   int             `json:"failovers_unfinished"`
	FailoverMean summary.Seconds `json:"failover_mean_s"`
	FailoverMax  summary.Seconds `json:"failover_max_s"`
	// NeedlessInCrashes counts those of the added trials, where another node must lead.
	NeedlessInCrashes int `json:"needless_elections_in_added_crashes"`

	findings float64         // in a run, on average
	crashing summary.Seconds // the length of the added trials
}

func (f *Figures) needlessPerHour() float64 {
	return float64(f.NeedlessElections) * 3600 / float64(f.Duration)
}

// needlessInAll is the needless elections an hour, with the added trials.
func (f *Figures) needlessInAll() float64 {
	return float64(f.NeedlessElections+f.NeedlessInCrashes) * 3600 / float64(f.Duration+f.crashing)
}

// meets reports whether every line held in every run.
func (f *Figures) meets() bool { return f.broken() == nil }

// broken returns the line that failed most often, or nil.
func (f *Figures) broken() (worst *Line) {
	for i := range f.Lines {
		if l := &f.Lines[i]; l.Held < l.Runs && (worst == nil || l.Runs-l.Held > worst.Runs-worst.Held) {
			worst = l
		}
	}
	return worst
}

// mean is a weighted mean of the values that exist.
type mean struct{ sum, weight float64 }

func add[T, W ~float64 | ~int](m *mean, value T, weight W) {
	if summary.Exists(float64(value)) {
		m.sum, m.weight = m.sum+float64(value)*float64(weight), m.weight+float64(weight)
	}
}

func (m mean) value() float64 { return m.sum / m.weight }

func (c *candidate) figures() Figures {
	f := Figures{Settings: c.Settings, Seeds: c.seeds, Lines: c.lines(), FailoverMax: summary.Seconds(math.NaN())}
	var availability, exposed, latency, tail, bytes, busy, battery, outage, findings mean
	for _, r := range c.runs {
		for _, o := range r.failovers() {
			if add(&outage, o.took, 1); !(f.FailoverMax > o.took) {
				f.FailoverMax = o.took
			}
			if f.Failovers++; !o.ended {
				f.Unfinished++
			}
		}
		m := r.Measured
		if m == nil {
			continue
		}
		needless := 0
		if summary.Exists(m.NeedlessElections) {
			needless = int(m.NeedlessElections)
		}
		if r.addedCrash {
			f.crashing, f.NeedlessInCrashes = f.crashing+m.Duration, f.NeedlessInCrashes+needless
			continue
		}
		f.Duration, f.NeedlessElections = f.Duration+m.Duration, f.NeedlessElections+needless
		add(&findings, len(r.FindingCodes()), 1)
		add(&availability, m.Availability, m.Requests)
		add(&exposed, m.NoRedundancy, m.Duration)
		add(&latency, m.LatencyMean, m.Committed)
		add(&tail, m.LatencyP99, 1)
		add(&bytes, summary.Seconds(r.Total.Bytes)/m.Duration, m.Duration)
		add(&busy, m.ChannelBusy, m.Duration)
		add(&battery, m.BatteryLife, 1)
	}
	f.Availability, f.NoRedundancy, f.ChannelBusy = summary.Share(availability.value()), summary.Share(exposed.value()), summary.Share(busy.value())
	f.LatencyMean, f.LatencyP99, f.FailoverMean = summary.Seconds(latency.value()), summary.Seconds(tail.value()), summary.Seconds(outage.value())
	f.BytesPerSecond, f.BatteryLife, f.findings = summary.Amount(bytes.value()), summary.Days(battery.value()), findings.value()
	return f
}

type failover struct {
	took  summary.Seconds
	ended bool
}

// failovers runs from each crash of a leader until a request that arrived after it commits. Where
// requests are so rare that this would mostly be the wait for one, it ends with the election.
func (r run) failovers() (all []failover) {
	const noticed = 0.5 // seconds between the records of a crash and of the end of the term
	if r.Diagnosis == nil {
		return nil
	}
	for _, f := range r.Faults {
		i := slices.IndexFunc(r.LeaderChanges, func(c health.LeaderChange) bool {
			return c.Reason == node.Stopped && math.Abs(c.At-float64(f.At)) < noticed
		})
		if f.Kind != injector.Crash || i < 0 {
			continue
		}
		change := r.LeaderChanges[i]
		o := failover{summary.Seconds(change.Vacancy), change.To != ""}
		if r.Setup.Workload.Rate >= 1 && summary.Exists(f.Recovery) {
			o.took = max(o.took, f.Recovery)
		} else if r.Setup.Workload.Rate >= 1 {
			o = failover{max(o.took, f.Ended-f.At), false}
		}
		all = append(all, o)
	}
	return all
}
