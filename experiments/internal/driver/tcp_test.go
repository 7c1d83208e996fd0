package driver_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node"
)

const stockSite = `
nodes: 5
raft: {replication: tcp}
workload: {size: 8B, duration: 10min}
`

// The figures are hashicorp/raft's on Linux 6.18, measured with no code of raftwave.
// docs/tcp.md has the other rows, whose means vary too much for a short test.
func TestTheModelMeetsTheKernel(t *testing.T) {
	for _, row := range []struct {
		link, rate, duration string
		mean, p99            summary.Seconds
		bytes, packets       summary.Amount
	}{
		{"{delay: 100ms, loss: 2%}", "60/s", "10min", 0.275, 0.505, 684, 2.00},
		{"{delay: 20ms, loss: 10%}", "20/s", "30min", 0.0788, 0.292, 2078, 12.1},
	} {
		t.Run(row.link, func(t *testing.T) {
			t.Parallel()
			// The long lease and timeout keep a rare election or deadlock out of the figures.
			m := one(t, stockSite, "link="+row.link, "workload.rate="+row.rate, "raft.leader_lease=1s", "raft.tcp_timeout=1h", "workload.duration="+row.duration).Measured
			within(t, "the mean", m.LatencyMean, row.mean, 0.1*row.mean)
			within(t, "p99", m.LatencyP99, row.p99, 0.3*row.p99)
			within(t, "bytes a commit", m.BytesPerCommit, row.bytes, 0.05*row.bytes)
			within(t, "packets a commit", m.PacketsPerCommit, row.packets, 0.05*row.packets)
		})
	}
}

func TestShortLinksGetANoteOnTheHostsOwnTime(t *testing.T) {
	for delay, want := range map[string]bool{"5ms": true, "100ms": false} {
		if p := one(t, stockSite, "link.delay="+delay, "workload.duration=5s"); noted(p, "time that hosts take") != want {
			t.Errorf("at %s the notes are %q", delay, p.Notes)
		}
	}
}

func TestTheStockTransportCollapsesAtAFifthLost(t *testing.T) {
	m := one(t, stockSite, "link={delay: 100ms, loss: 20%}").Measured
	if m.Availability > 0.25 || m.Elections < 50 || m.Value("tcp_timeouts") < 500 || m.Value("rpc_timeouts") == 0 {
		t.Errorf("measured %+v", m)
	}
}

func TestRandomFaultsLoseNothingOnTCP(t *testing.T) {
	// With the fast path on, Raft itself can lose a write, though hardly ever.
	s := builtin(t, "chaos", "sweep={seed: [1, 2, 3]}", "raft.replication=tcp", "raft.heartbeat_fast_path=false")
	for _, p := range (rig{}).runSafely(t, s) {
		if len(p.Faults) < 15 || p.Measured.Committed == 0 {
			t.Errorf("%s: %d faults and %d commits", p.Label(), len(p.Faults), p.Measured.Committed)
		}
	}
}

func TestEveryFaultOnLinksReachesPackets(t *testing.T) {
	for fault, evidence := range map[string]string{
		"partition: n2": "cut", "cut: {from: n0, to: n2}": "cut", "loss: {to: n2, by: 30%}": "extra_loss",
		"attenuate: {to: n2, by: 20dB}": "fade", "jam: {nodes: n2, by: 20dB}": "fade", "crash: n2": "unreachable",
		"reorder: {to: n2, chance: 30%}": "reordered", "duplicate: {to: n2, chance: 30%}": "duplicated",
	} {
		p := one(t, stockSite, "link={delay: 10ms, snr: 35dB}", "workload.duration=15s", fmt.Sprintf("faults=[{at: 2s, for: 10s, %s}]", fault))
		f, hit := p.Faults[0], uint64(0)
		for cause, n := range f.Dropped {
			if string(cause) == evidence {
				hit = n
			}
		}
		if evidence == "duplicated" {
			hit = f.Duplicated
		}
		if hit == 0 || 20*hit < f.Frames {
			t.Errorf("%s: %+v", fault, f)
		}
	}
}

func TestADeadlockedPipelineIsReportedAndTheChecksAreStillMade(t *testing.T) {
	points := rig{}.runSafely(t, builtin(t, "pipeline-deadlock"))
	stock, cured := points[0], points[1]
	if stock.Measured.RaftDefects[result.PipelineDeadlock] == 0 || !noted(stock, "issue 612") || stock.Faults[1].Resumed() != "never" {
		t.Errorf("defects %v, faults %+v, notes %q", stock.Measured.RaftDefects, stock.Faults, stock.Notes)
	}
	if len(cured.Measured.RaftDefects) > 0 || cured.Measured.Availability < 1 {
		t.Errorf("with a window of 1: %+v", cured.Measured)
	}
}

// usurper claims to have led every term after the first leader's.
type usurper struct{ cluster.Member }

func (m usurper) Status(ctx context.Context, run string) (node.Status, error) {
	s, err := m.Member.Status(ctx, run)
	if s.Leader != "" && s.Leader != "n0" && !slices.ContainsFunc(s.LeaderTerms, func(led node.LeaderTerm) bool { return led.Term == s.Term }) {
		s.LeaderTerms = append(s.LeaderTerms, node.LeaderTerm{Term: s.Term, Began: s.Uptime, Ended: s.Uptime})
	}
	return s, err
}

func TestTwoLeadersInOneTermAreReported(t *testing.T) {
	s := parse(t, calm+"faults: [{at: 5s, crash: n0}]")
	if p := (rig{}).runSafely(t, s)[0]; len(p.Measured.RaftDefects) > 0 {
		t.Errorf("an ordinary election shows %v", p.Measured.RaftDefects)
	}
	r := rig{tamper: func(_ string, m cluster.Member) cluster.Member { return usurper{m} }}
	if p := r.runSafely(t, s)[0]; p.Measured.RaftDefects[result.TwoLeaders] == 0 || !noted(p, "issue 695") {
		t.Errorf("defects %v, with notes %q", p.Measured.RaftDefects, p.Notes)
	}
}
