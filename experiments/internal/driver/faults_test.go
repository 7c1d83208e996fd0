package driver_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
)

const calm = "nodes: 5\nlink: {delay: 10ms}\nworkload: {rate: 20/s, duration: 30s, reads: 30%}\n"

func TestEachFaultLeavesEvidence(t *testing.T) {
	dropped := func(cause transport.Cause) func(summary.Fault) bool {
		return func(f summary.Fault) bool { return f.Dropped[cause] > 0 && len(f.Dropped) == 1 }
	}
	for fault, proven := range map[string]func(summary.Fault) bool{
		"crash: n1":                          dropped(transport.CauseUnreachable),
		"partition: [[n0, n1, n2], [n3]]":    dropped(transport.CauseCut),
		"cut: {from: n1, to: n0}":            dropped(transport.CauseCut),
		"loss: {to: n1, by: 30%}":            dropped(transport.CauseExtraLoss),
		"reorder: {to: n1, chance: 30%}":     dropped(transport.CauseReordered),
		"duplicate: 50%":                     func(f summary.Fault) bool { return f.Duplicated > 0 },
		"delay: {to: n1, by: 50ms}":          func(f summary.Fault) bool { return f.Transit > 0.059 && f.Transit < 0.061 },
		"slow_disk: {nodes: n1, by: 20ms}":   func(f summary.Fault) bool { return f.SlowWrites > 0 },
		"failing_disk: n1":                   func(f summary.Fault) bool { return f.FailedWrites > 0 },
		"pause: n1":                          func(f summary.Fault) bool { return f.Frames > 0 },
		"jam: {nodes: n1, by: 65dB}":         dropped(transport.CauseFade),
		"attenuate: {from: n1, by: 65dB}":    dropped(transport.CauseFade),
		"partition: [follower, follower]":    dropped(transport.CauseCut),
		"cut: {between: [leader, follower]}": dropped(transport.CauseCut),
	} {
		t.Run(fault, func(t *testing.T) {
			p := one(t, calm+"faults: [{at: 5s, for: 10s, "+fault+"}]", "link.snr=80dB")
			if len(p.Faults) != 1 || !proven(p.Faults[0]) || p.Faults[0].At != 5 {
				t.Fatalf("recorded %+v", p.Faults)
			}
			within(t, "its end", p.Faults[0].Ended, 15, 0.01)
			// None of these takes the quorum away.
			if m := p.Measured; m.Availability != 1 || m.Elections != 0 || !summary.Exists(m.RecoveryTime) {
				t.Errorf("measured %+v", m)
			}
		})
	}
}

func TestLosingTheLeaderCostsAnElection(t *testing.T) {
	for _, fault := range []string{"for: 10s, crash: leader", "for: 10s, pause: leader", "for: 10s, partition: leader", "restart: leader"} {
		p := one(t, calm+"faults: [{at: 5s, "+fault+"}]")
		// No follower stands before a heartbeat timeout of 1 s has passed.
		if m := p.Measured; m.Elections == 0 || m.RecoveryTime < 0.7 || m.RecoveryTime > 20 || m.LostToElections <= 0 || m.QuorumUp != 1 {
			t.Errorf("%s: measured %+v", fault, m)
		}
	}
}

func TestOverlappingCrashesEndIndependently(t *testing.T) {
	p := one(t, calm+`faults:
  - {at: 2s, for: 8s, crash: [n1, n2]}
  - {at: 4s, crash: [n2, n3, n4]}
  - {at: 16s, restart: n2}`, "workload.duration=40s", "workload.timeout=1s")
	// n1 alone returns at 10 s, so there is no quorum from 4 s to 16 s.
	m := p.Measured
	within(t, "time without a quorum", float64(1-m.QuorumUp)*float64(m.Duration), 12, 0.02)
	if m.QuorumLosses != 1 || m.Failed == 0 || p.Faults[1].Recovery < 12 {
		t.Errorf("measured %+v, and faults %+v", m, p.Faults)
	}
}

func TestCommitsThatNeverResumeFailTheExpectLine(t *testing.T) {
	p := one(t, calm+"faults: [{at: 5s, crash: [n1, n2, n3]}, {at: 1h, pause: n4}]\nexpect: [recovery_time < 1h, elections == 0]")
	if p.Faults[0].Resumed() != "never" || p.Expect[0].Holds || !p.Expect[1].Holds || !noted(p, "may never happen") {
		t.Errorf("faults %+v, expect %+v, notes %q", p.Faults, p.Expect, p.Notes)
	}
}

func TestChurnMeetsTheRepairModel(t *testing.T) {
	p := rig{}.runSafely(t, builtin(t, "churn", "nodes=3", "faults=[{churn: {up: 20s, down: 10s}}]", "workload.duration=2h"))[0]
	// Each node is up 2/3 of the time. Over 240 cycles the share's standard error is 0.018.
	const want = 20.0 / 27
	within(t, "predicted share", *p.Predicted.QuorumUp, want, 1e-9)
	within(t, "share of time with a quorum", p.Measured.QuorumUp, want, sigmas*0.018)
	if p.Measured.LostToElections <= 0 || p.Measured.Elections == 0 {
		t.Errorf("measured %+v", p.Measured)
	}
}

func TestRandomFaultsLoseNothing(t *testing.T) {
	for seed := range 2 {
		for _, p := range (rig{}).runSafely(t, builtin(t, "chaos", fmt.Sprint("seed=", seed+1))) {
			if len(p.Faults) < 15 || p.Measured.Committed == 0 {
				t.Errorf("%s: %d faults and %d commits", p.Label(), len(p.Faults), p.Measured.Committed)
			}
		}
	}
}

func TestASnapshotLoopIsReportedAndTheChecksAreStillMade(t *testing.T) {
	p := rig{}.runSafely(t, builtin(t, "snapshot-loop"))[0]
	if p.Measured.RaftDefects[result.SnapshotLoop] != 1 || !noted(p, "issue 697") {
		t.Errorf("defects %v, with notes %q", p.Measured.RaftDefects, p.Notes)
	}
}

// campaigning is a node that says it is a candidate whenever it follows.
type campaigning struct{ cluster.Member }

func (m campaigning) Status(ctx context.Context, run string) (node.Status, error) {
	s, err := m.Member.Status(ctx, run)
	if s.Role == node.Follower {
		s.Role = node.Candidate
	}
	return s, err
}

func TestALoopingNodeThatCampaignsIsFreedToo(t *testing.T) {
	r := rig{tamper: func(_ string, m cluster.Member) cluster.Member { return campaigning{m} }}
	if p := r.runSafely(t, builtin(t, "snapshot-loop"))[0]; p.Measured.RaftDefects[result.SnapshotLoop] != 1 {
		t.Errorf("defects %v", p.Measured.RaftDefects)
	}
}

func TestALoopOnLinksWithoutDelayDoesNotStopTheClock(t *testing.T) {
	p := rig{}.runSafely(t, builtin(t, "snapshot-loop", "link.delay=0s", "faults.1.for=45s", "workload.duration=112s"))[0]
	if p.Measured.SnapshotRestores < 3 {
		t.Errorf("there was no loop: %+v", p.Measured)
	}
}

// slowToFail is a node that faults take a while to reach.
type slowToFail struct{ cluster.Member }

func (m slowToFail) AddFault(ctx context.Context, a injector.Active) error {
	time.Sleep(300 * time.Millisecond)
	return m.Member.AddFault(ctx, a)
}

func TestCommitsBeforeAFaultLandsAreNoRecovery(t *testing.T) {
	r := rig{tamper: func(_ string, m cluster.Member) cluster.Member { return slowToFail{m} }}
	if p := r.runSafely(t, parse(t, calm+"faults: [{at: 5s, crash: leader}]"))[0]; p.Measured.RecoveryTime < 1 {
		t.Errorf("commits resumed after %v, before any election", p.Measured.RecoveryTime)
	}
}

func TestAFollowerGetsTheTimeToCatchUpBetweenTrials(t *testing.T) {
	one(t, `
nodes: 3
link: {delay: 200ms}
raft: {replication: stop-and-wait, max_append_entries: 1, leader_lease: 1s}
trials: 2
workload: {rate: 1/s, requests: 1000}
faults: [{crash: n2}]`)
}

func TestFieldTroublesAndTheirCures(t *testing.T) {
	type m = *summary.Measured
	for name, c := range map[string]struct {
		sets  []string
		shows func(trouble, cure m) bool
	}{
		"pre-vote":     {[]string{"workload.rate=5/s"}, func(a, b m) bool { return a.Elections >= 3 && b.Elections == 0 }},
		"one-way-link": {nil, func(a, b m) bool { return a.Unknown > 2*b.Unknown && a.RecoveryTime > 9 }},
		"long-fades":   {[]string{"workload.rate=1/s"}, func(a, b m) bool { return a.Elections >= 4 && b.Elections < a.Elections }},
		// At the built-in's interval, 5 to 10 s at random, a compaction now and then comes late enough for n2 to catch up.
		"slow-snapshot": {[]string{"raft.snapshot_interval=1s", "raft.snapshot_threshold=20"}, func(a, b m) bool {
			return a.SnapshotRestores > 2*b.SnapshotRestores && a.Availability < b.Availability
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			points := rig{}.runSafely(t, builtin(t, name, c.sets...))
			if !c.shows(points[0].Measured, points[1].Measured) {
				t.Errorf("the trouble: %+v\nthe cure: %+v", points[0].Measured, points[1].Measured)
			}
		})
	}
}
