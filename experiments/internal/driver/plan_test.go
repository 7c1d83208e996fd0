package driver_test

import (
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// n3 is hard to hear, so the plan is far from the equal split, and a run at the wrong powers would show.
func TestAPerNodePlanHoldsUnderEachLeader(t *testing.T) {
	const requests = 5000
	point := parse(t, `
nodes: 4
link: {delay: 10ms, gain: -55dB}
links: [{from: n3, gain: -67dB}]
raft: {replication: cumulative, heartbeat_timeout: 10s, election_timeout: 10s, leader_lease: 10s}
workload: {rate: 20/s, requests: 5000}`).Points[0]
	p, err := plan.Make(t.Context(), point, plan.Request{Budget: 0.3, PerNode: true, Leader: plan.AnyLeader})
	if err != nil {
		t.Fatal(err)
	}
	if p.FailureRateEqual < 2*p.FailureRate {
		t.Fatalf("the plan gives %v, and the equal split %v", p.FailureRate, p.FailureRateEqual)
	}
	for _, l := range p.ByLeader {
		t.Run(l.Leader, func(t *testing.T) {
			t.Parallel()
			planned, err := p.Apply(point)
			if err != nil {
				t.Fatal(err)
			}
			planned.Leader = l.Leader
			want := summary.Share(l.FailureRate)
			within(t, "the failure rate", rig{}.runSafely(t, &scenario.Scenario{Points: []scenario.Point{planned}})[0].Measured.FailureRate, want, sigmas*binomialError(want, requests))
		})
	}
}
