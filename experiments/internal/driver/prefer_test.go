package driver_test

import (
	"slices"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node"
)

const preferring = "nodes: 5\nlink: {delay: 10ms}\nraft: {prefer_leader: n2}\nworkload: {rate: 10/s, duration: 1min}\n"

func handBacks(p summary.Point) []health.LeaderChange {
	return slices.DeleteFunc(slices.Clone(p.LeaderChanges), func(c health.LeaderChange) bool { return c.Reason != node.Transferred })
}

func TestTheLeadGoesBackOnlyToAHealthyNode(t *testing.T) {
	for name, c := range map[string]struct {
		sets     []string
		from, to float64 // when the lead goes back; 0 for never
	}{
		"after a crash":           {[]string{"faults=[{at: 5s, for: 5s, crash: leader}]"}, 15, 40},
		"after a partition":       {[]string{"faults=[{at: 5s, for: 5s, partition: leader}]"}, 15, 40},
		"from another first one":  {[]string{"leader=n0"}, 4, 8},
		"in an idle cluster":      {[]string{"leader=n0", "workload.rate=0"}, 4, 8},
		"once it has a vote":      {[]string{"non_voters=[n2]", "faults=[{at: 20s, promote: n2}]"}, 24, 28},
		"while it is down":        {[]string{"faults=[{at: 5s, crash: leader}]"}, 0, 0},
		"while it is behind":      {[]string{"leader=n0", "faults=[{slow_disk: {nodes: n2, by: 3s}}]", "raft.heartbeat_fast_path=true"}, 0, 0},
		"while it comes and goes": {[]string{"leader=n0", "faults=[{at: 1s, every: 6s, for: 3s, partition: n2}]"}, 0, 0},
	} {
		for _, mode := range []string{"tcp", "pipeline", "stop-and-wait", "cumulative"} {
			t.Run(name+" on "+mode, func(t *testing.T) {
				t.Parallel()
				p := one(t, preferring, append([]string{"raft.replication=" + mode}, c.sets...)...)
				switch back := handBacks(p); {
				case c.to == 0 && len(back) > 0, c.to > 0 && len(back) != 1:
					t.Errorf("the changes of leader are %+v", p.LeaderChanges)
				case c.to > 0 && (back[0].To != "n2" || back[0].At < c.from || back[0].At > c.to):
					t.Errorf("the lead goes back as %+v, want to n2 between %g and %g s", back[0], c.from, c.to)
				}
			})
		}
	}
}

// n2 looks healthy to n0 and n1, and cannot keep the lead, since it reaches no others. A fixed wait would try some 60 times.
func TestANodeThatCannotLeadIsOfferedTheLeadEverMoreSeldom(t *testing.T) {
	p := one(t, preferring, "leader=n0", "workload={rate: 2/s, duration: 10min}", "faults=[{partition: [[n2, n0], [n0, n1, n3, n4]]}]")
	if n := len(handBacks(p)); n == 0 || n > 7 {
		t.Errorf("%d transfers: %+v", n, p.LeaderChanges)
	}
}

func TestTheFailureRateReturnsToThePreferredLeaders(t *testing.T) {
	const site = `
nodes: 5
link: {delay: 10ms, loss: 25%}
links: [{from: n0, loss: 8%}, {to: n0, loss: 8%}]
raft: {replication: cumulative, heartbeat_timeout: 3s, election_timeout: 3s, leader_lease: 3s}
workload: {rate: 10/s, duration: 20min}`
	planned := summary.Share(0.01284) // three or four of four followers miss, each with the chance 1 - 0.92²
	p := one(t, site, "raft.prefer_leader=n0", "faults=[{at: 10s, for: 1min, crash: leader}]")
	back := p.LeaderChanges[len(p.LeaderChanges)-1]
	var away, after node.Attempts
	if err := p.Dir.Events(func(e *result.Event) {
		if e.Kind == result.Attempts && e.Node != "n0" {
			away.Entries, away.Missed = away.Entries+e.Entries, away.Missed+e.Missed
		} else if e.Kind == result.Attempts && e.At.Seconds() > back.At {
			after.Entries, after.Missed = after.Entries+e.Entries, after.Missed+e.Missed
		}
	}); err != nil {
		t.Fatal(err)
	}
	if back.To != "n0" || after.Entries < 1000 || summary.Share(away.Missed) < 5*planned*summary.Share(away.Entries) {
		t.Fatalf("the changes are %+v, with %+v under others and %+v after", p.LeaderChanges, away, after)
	}
	within(t, "the failure rate after the crash", summary.Share(after.Missed)/summary.Share(after.Entries), planned, sigmas*binomialError(planned, int(after.Entries)))
}
