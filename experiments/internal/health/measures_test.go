package health_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node"
)

func TestLagAndRedundancy(t *testing.T) {
	for name, c := range map[string]struct {
		scenario          string
		lag, lagSlack     summary.Seconds
		exposed, exposure summary.Share // and its slack
	}{
		"equal links": {three + light, 0, 0, 0, 0},
		// The entry commits after 10 ms, and reaches n2 after 300.
		"a far follower":            {three + light + "links: [{to: n2, delay: 300ms}]", 0.290, 1e-6, 0, 0},
		"a cut until the end":       {three + light + "faults: [{at: 30s, partition: n2}]", 9.5, 0.51, 0.25, 0.02},
		"the same among five":       {"nodes: 5\n" + light + "faults: [{at: 30s, partition: n2}]", 9.5, 0.51, 0, 0},
		"a node that is down":       {three + light + "faults: [{at: 30s, crash: n2}]", 0, 0, 0.25, 0.01},
		"a node that is paused":     {three + light + "faults: [{at: 30s, pause: n2}]", 0, 0, 0.25, 0.01},
		"a return counts from then": {three + light + "faults: [{at: 1s, for: 29s, crash: n2}, {at: 30s, partition: n2}]", 10, 0.2, 0.975, 0.01},
		// Its own log is longer than the committed one for a while, but of an older term.
		"a deposed leader":        {three + "workload: {rate: 50/s, duration: 20s, timeout: 1s}\nfaults: [{at: 5s, partition: leader}]", 11, 3.5, 0.75, 0.02},
		"a non-voter that lags":   {"nodes: 4\nnon_voters: [n3]\n" + light + "faults: [{at: 30s, partition: n3}]", 9.5, 0.51, 0, 0},
		"a spare":                 {"nodes: 4\nspares: [n3]\n" + light, 0, 0, 0, 0},
		"a voter that is removed": {three + light + "faults: [{at: 20s, remove: n2}]", 0, 0.1, 0.5, 0.03},
		"two voters":              {"nodes: 2\n" + light, 0, 0, 1, 0},
		"each trial":              {three + light + "trials: 2\nfaults: [{at: 15s, partition: n2}]", 4.75, 0.3, 0.25, 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := run(t, c.scenario).Points[0].Measured
			if !(math.Abs(float64(m.MaxLag-c.lag)) <= float64(c.lagSlack) && math.Abs(float64(m.NoRedundancy-c.exposed)) <= float64(c.exposure)) {
				t.Errorf("the lag is %v and there is no redundancy for %v, want %v and %v", m.MaxLag, m.NoRedundancy, c.lag, c.exposed)
			}
		})
	}
}

func TestAnOutageAfterTheFirstCommitFailsItsGate(t *testing.T) {
	s := run(t, three+light+"faults: [{at: 5s, for: 20s, delay: 1ms}, {at: 6s, for: 20s, hung_disk: leader}]\n"+
		"expect: [longest_outage < 2s, max_lag < 1h, no_redundancy < 10%]")
	p := s.Points[0]
	if p.Faults[0].Recovery > 1 || p.Measured.LongestOutage < 19 || p.Expect[0].Holds || !p.Expect[1].Holds || p.Expect[2].Holds || s.Healthy() {
		t.Errorf("commits stop for 20 s, a second after the first fault begins:\n%s", s.Text(false))
	}
}

func TestEveryChangeOfLeaderHasItsReason(t *testing.T) {
	for fault, want := range map[string]node.StepDown{
		"crash: leader": node.Stopped, "restart: leader": node.Stopped,
		"pause: leader": node.WasPaused, "partition: leader": node.LeaseExpired, "failing_disk: leader": node.StoreFailed,
		"transfer: n2": node.Transferred, "remove: leader": node.Removed, "demote: leader": node.Removed,
		"hung_disk: leader}, {at: 3s, partition: leader": node.NewerTerm,
	} {
		for _, mode := range []string{"pipeline", "tcp"} {
			t.Run(fault+" on "+mode, func(t *testing.T) {
				t.Parallel()
				p := run(t, "nodes: 5\nworkload: {rate: 10/s, duration: 12s, timeout: 1s}\nfaults: [{at: 2s, "+fault+"}]", "raft.replication="+mode).Points[0]
				changes := p.LeaderChanges
				elected := len(slices.DeleteFunc(slices.Clone(changes), func(c health.LeaderChange) bool { return c.To == "" }))
				if len(changes) == 0 || changes[0].From != "n0" || elected != p.Measured.Elections || changes[0].Reason != want {
					t.Errorf("%d elections and the changes %+v, want %s first", p.Measured.Elections, changes, want)
				}
			})
		}
	}
}

func TestAHealthyRunHasNoFindings(t *testing.T) {
	s := run(t, "nodes: 5\nworkload: {rate: 20/s, duration: 15s}\nlink: {delay: 20ms}\n"+
		"sweep: {raft.replication: [pipeline, stop-and-wait, cumulative, tcp], faults: [[{loss: 1%}], [{at: 5s, transfer: n2}], [{at: 5s, crash: n3}]]}")
	if text := s.Text(false); !s.Healthy() || !strings.Contains(text, "\nHealthy: no findings.\n") {
		t.Error(text)
	}
}

func TestASweepPrintsEachFindingOnceWithItsPoints(t *testing.T) {
	text := run(t, three+light+"sweep: {faults: [[{at: 30s, partition: n1}], [], [{at: 10s, partition: n2}]]}").Text(false)
	heading := strings.Index(text, "follower_lagging (n2) at #1, #3; worst at #3: n2 went")
	if strings.Count(text, "follower_lagging") != 1 || heading < 0 || heading > strings.Index(text, "\nHealth\n") || !strings.Contains(text, "NOT HEALTHY at 2 of 3 points") {
		t.Error(text)
	}
}

func TestNotesNameOnlyCausesThatTheRecordsShow(t *testing.T) {
	for name, c := range map[string]struct{ scenario, want, never string }{
		"resends on a cut link":                   {three + "workload: {rate: 20/s, duration: 30s}\nfaults: [{partition: n2}]", "to n2 were resends, on a link that dropped 100% (cut", "snapshot"},
		"latency below the model, with elections": {"nodes: 3\nlink: {delay: 20ms, loss: 10%, burst: 5}\nworkload: {rate: 2/s, duration: 15min}", "The leader changed", "below the prediction: without"},
		"a full window with no loss":              {"nodes: 3\nlink: {delay: 100ms}\nworkload: {rate: 60/s, requests: 2000}\nraft: {window: 2}", "above P-K", "lost frame"},
		"slow disks off the fast path":            {three + light + "faults: [{slow_disk: 5ms}]", "raft.heartbeat_fast_path is off in this mode", "default"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := run(t, c.scenario).Points[0]
			notes := strings.Join(p.Notes, "\n")
			if !strings.Contains(notes, c.want) || strings.Contains(notes, c.never) {
				t.Errorf("want %q and not %q in:\n%s", c.want, c.never, notes)
			}
		})
	}
}

func TestAnElectionIsNeedlessOnlyIfTheLeaderHadAQuorumInReach(t *testing.T) {
	for fault, needless := range map[string]bool{
		"{at: 5s, for: 3s, delay: 1s}": true, "{at: 5s, for: 3s, partition: leader}": true, "{at: 5s, for: 3s, loss: 100%}": true,
		"{at: 5s, for: 9s, partition: leader}": false, "{at: 5s, for: 9s, cut: {to: leader}}": false, "{at: 5s, for: 3s, crash: [n1, n2]}": false,
		"{at: 5s, crash: leader}": false, "{at: 5s, for: 3s, pause: leader}": false, "{at: 5s, transfer: n1}": false, "{at: 5s, failing_disk: leader}": false,
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			p := run(t, three+"workload: {rate: 10/s, duration: 20s}\nfaults: ["+fault+"]").Points[0]
			if got := p.Measured.NeedlessElections; len(p.LeaderChanges) == 0 || (got >= 1) != needless {
				t.Errorf("%v of the changes %+v were needless", got, p.LeaderChanges)
			}
		})
	}
}
