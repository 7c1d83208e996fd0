package result

import (
	"slices"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
)

// Failures measures the failure rate from a point's events, in their order.
type Failures struct {
	// ByTrial is set where nodes fail by chance at the start of each trial. A
	// trial is then one sample, and a request that no leader took in, because
	// there was no quorum, is a miss too.
	ByTrial bool

	correlation     float64 // how many entries count as one independent attempt, at the least
	entries, missed uint64  // of the present trial
	batches         analysis.BatchMeans
}

// NewFailures starts the measurement for a point.
func NewFailures(p *scenario.Point) *Failures {
	f := &Failures{
		ByTrial:     slices.ContainsFunc(p.Faults, func(s injector.Spec) bool { return s.Kind == injector.NodeFailure }),
		correlation: correlation(p, p.Network.Default),
	}
	for _, l := range p.Network.Links {
		f.correlation = max(f.correlation, correlation(p, l.Link))
	}
	return f
}

// correlation returns about how many entries in a row are lost or delivered together,
// because they travel in one frame or during one fade. Batches show that only
// once there are many failures; without it, a run that met few or none would
// get too narrow an interval. Followers' rounds and fades overlap by half.
func correlation(p *scenario.Point, l transport.Link) float64 {
	var seconds float64
	if p.Tuning.Replication == transport.StopAndWait {
		seconds = 2 * l.Delay.Seconds()
	}
	if r := l.Channel.Radio; r != nil {
		seconds = max(seconds, r.Fading.Coherence.Seconds())
		if r.Fading.Doppler > 0 {
			const fadeInCycles = 0.2 // 10 dB below the mean, a little less
			seconds = max(seconds, fadeInCycles/float64(r.Fading.Doppler))
		}
	}
	return max(1+float64(p.Workload.Rate)*seconds/2, float64(l.Channel.Burst.Length)/2)
}

// Add takes the next event, of any kind.
func (f *Failures) Add(e *Event) {
	switch {
	case e.Kind == Attempts && !f.ByTrial:
		f.batches.Add(float64(e.Missed)/f.correlation, float64(e.Entries)/f.correlation)
	case e.Kind == Attempts:
		f.entries, f.missed = f.entries+e.Entries, f.missed+e.Missed
	case e.Kind == TrialEnded && f.ByTrial:
		if all := max(uint64(e.Requests), f.entries); all > 0 {
			f.batches.Add(float64(f.missed+all-f.entries)/float64(all), 1)
		}
		f.entries, f.missed = 0, 0
	}
}

// Estimate returns the rate so far.
func (f *Failures) Estimate() analysis.Estimate { return f.batches.Rate() }
