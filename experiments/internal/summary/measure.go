package summary

import (
	"slices"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/result"
)

func (p *Point) measure(h *history, r *rows, on result.Backend) {
	h.health.Close(max(h.last, r.last))
	failures, up := h.failures.Estimate(), h.health.Uptime()
	quorum := up.Quorum
	m := &Measured{
		Requests: r.requests, Committed: r.committed, Failed: r.failed, Unknown: r.requests - r.committed - r.failed,
		Elections: len(h.elected), Trials: h.trial, Duration: seconds(up.Total),
		FailureRate: Share(failures.Mean), FailureRateCI: failures.Interval, FailureRateStdErr: Share(failures.StdErr),
		RecoveryTime: r.recovery.longest(), Availability: Share(r.committed) / Share(r.requests),
		QuorumUp: Share(quorum.Mean), QuorumUpCI: analysis.Interval{Low: max(quorum.Interval.Low, 0), High: min(quorum.Interval.High, 1)},
		QuorumLosses: up.Losses, LostToElections: Share(up.Leaderless) / Share(up.Total), SnapshotRestores: h.restores, RaftDefects: h.defects,
		LongestOutage: seconds(h.health.LongestOutage()), MaxLag: seconds(h.health.MaxLag()), NoRedundancy: Share(h.health.NoRedundancy()) / Share(up.Total),
		NeedlessElections: Amount(h.health.NeedlessElections()),
		Leaders:           slices.DeleteFunc(h.leaders, func(l Leader) bool { return l.Committed == 0 && l.entries == 0 }),
	}
	p.Measured, p.Faults, p.Timeline, p.Tail = m, h.faults, r.timeline, r.tail()
	m.measureLatency(r)
	if len(p.Setup.Voters()) == 1 && !Exists(m.FailureRate) { // it is its own quorum
		m.FailureRate, m.FailureRateStdErr, m.FailureRateCI = 0, 0, analysis.Interval{}
	}
	p.measureLinks(h)
	p.measureNodes(h)
	p.omitUnmeasured(h, on, p.measureBatteries(h.traffic))
}

func (m *Measured) measureLatency(r *rows) {
	mean, slow := r.latency.Mean().NonNegative(), r.slow.Rate()
	m.LatencyMean, m.LatencyMeanCI = Seconds(mean.Mean), mean.Interval
	m.SlowShare, m.SlowShareCI = Share(slow.Mean), slow.Interval
	m.QueueingMean = Seconds(r.queueing.Mean().Mean)
	if r.committed == 0 {
		return
	}
	m.LatencyP50, m.LatencyP99, m.LatencyMax = seconds(r.quantile(0.5)), seconds(r.quantile(0.99)), seconds(r.slowest)
	if r.fastest == r.slowest { // keep rounding in the sums out of an exact answer
		m.LatencyMean = m.LatencyMax
		if r.committed > 1 {
			m.LatencyMeanCI = analysis.Interval{Low: r.slowest.Seconds(), High: r.slowest.Seconds()}
		}
	}
}
