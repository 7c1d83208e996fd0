package driver_test

import (
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/driver"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

func TestAWorkloadOfNoRequestsRunsForItsDuration(t *testing.T) {
	// A precision can never be reached, and must not lengthen the point.
	r := rig{Options: driver.Options{Precision: result.Precision{Relative: 0.1, MaxRequests: 100}}}
	for _, p := range r.runSafely(t, parse(t, `
nodes: 3
link: {delay: 5ms}
workload: {rate: 0, duration: 1min}
trials: 2
faults: [{at: 5s, for: 15s, crash: leader}]
sweep: {raft.replication: [pipeline, stop-and-wait, cumulative, tcp]}`)) {
		m := p.Measured
		if m.Requests != 0 || m.Trials != 2 || m.Elections < 2 || len(p.Faults) != 2 || !(p.Busiest().BytesPerDay > 0) {
			t.Errorf("%s: measured %+v, with the nodes %+v", p.Label(), m, p.Nodes)
		}
		within(t, "the duration", m.Duration, 60, 1)
		for _, name := range []string{"availability", "failure_rate", "latency_mean_s", "recovery_time_s", "bytes_per_commit"} {
			if summary.Exists(m.Value(name)) || m.Reasons[name] != "the workload has no requests" {
				t.Errorf("%s: %s is %v, because %q", p.Label(), name, m.Value(name), m.Reasons[name])
			}
		}
	}
}

func TestAnIdleLeadersCostFollowsFromItsTimers(t *testing.T) {
	p := one(t, "nodes: 3\nlink: {bit_rate: 1Mbps}\nworkload: {rate: 0, duration: 5min}")
	// To each of two followers, 32 B every 75 ms and every 150 ms on average.
	const bytesPerSecond = 2 * 32 * (1/0.075 + 1/0.150)
	leader := p.Nodes[0]
	within(t, "bytes a second", leader.BytesPerDay/86400, bytesPerSecond, 0.1*bytesPerSecond)
	within(t, "the duty cycle", p.Measured.DutyCycleMax, summary.Share(8*leader.BytesPerDay/86400/1e6), 1e-9)
}
