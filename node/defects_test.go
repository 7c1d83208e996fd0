package node_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Without resumeAfterSnapshot the follower is sent the same snapshot for ever.
func TestLostReplyToTheFirstAppendAfterASnapshot(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		s := lossy(mode, 0)
		s.Tuning.TrailingLogs = 20
		c := newCluster(t, 3, s)
		crash := c.inject(on(injector.Crash, "n2"), 0)
		c.load(50)
		must(t, c.nodes[0].Raft().Snapshot().Error())
		c.load(10)
		c.clear(crash)
		eventually(t, "n2 has the snapshot", func() bool { return c.status(2).Counts.Restores > 0 })
		c.inject(injector.Fault{Kind: injector.Cut, Link: topology.Pair{From: "n2"}}, time.Second)
		c.converge(60)
		time.Sleep(time.Minute)
		if got := c.status(2).Counts; got.Restores != 1 || got.ForcedAppends == 0 {
			t.Errorf("%+v; if hashicorp/raft needs no forced append now, remove them", got)
		}
	})
}

// Without restartIfTruncated this makes hashicorp/raft panic with "log not found".
func TestFailedWriteAfterTruncation(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		c := newCluster(t, 3, lossy(mode, 0))
		c.load(100)
		cut := c.inject(injector.Fault{Kind: injector.Partition, Groups: [][]string{{"n0"}}}, 0)
		for range 5 {
			pending(c.nodes[0], "key", "never committed")
		}
		time.Sleep(15 * time.Second)
		put(t, c.leader(), "key", "value")
		disk := c.inject(failing("n0"), 0)
		c.clear(cut)
		eventually(t, "n0 fails a write", func() bool { return c.status(0).Counts.FailedWrites > 0 })
		c.clear(disk)
		c.converge(101)
		if got := c.status(0).Counts.ForcedRestarts; got != 1 {
			t.Errorf("%d forced restarts; if hashicorp/raft needs none now, remove them", got)
		}
	})
}

// Unheard, n2 applies and compacts entries that the leader takes it to lack.
// Raft alone then installs the leader's older snapshot, and panics when the
// next leader's append makes it apply what it has compacted.
func TestSnapshotOlderThanWhatIsApplied(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		s := lossy(mode, 0)
		s.Tuning.TrailingLogs = 5
		c := newCluster(t, 3, s)
		c.load(30)
		c.converge(30)
		must(t, c.nodes[0].Raft().Snapshot().Error())
		cut := c.inject(injector.Fault{Kind: injector.Cut, Link: topology.Pair{From: "n2"}}, 0)
		c.load(30)
		c.converge(60)
		must(t, c.nodes[2].Raft().Snapshot().Error())
		time.Sleep(10 * time.Second) // the pipeline is given up
		c.clear(cut)
		eventually(t, "n2 is sent the snapshot", func() bool {
			got := c.status(2).Counts
			return got.Restores+got.IgnoredSnapshots > 0
		})

		must(t, c.nodes[1].Campaign(t.Context()))
		time.Sleep(time.Second)
		put(t, c.leader(), "key", "value")
		c.converge(61)
		if got := c.status(2).Counts; got.Restores > 0 {
			t.Errorf("n2 went back to the snapshot: %+v", got)
		}
	})
}

func TestAnOldSnapshotFromADeposedLeaderIsRefused(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		c.load(5)
		c.converge(5)
		term := c.status(2).Term
		req := &raft.InstallSnapshotRequest{
			RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte("n1"), Addr: []byte("n1")},
			Term:      term - 1, LastLogIndex: 2,
		}
		reply, err := c.nodes[2].Receive(t.Context(), req, strings.NewReader("state"))
		must(t, err)
		if got := reply.(*raft.InstallSnapshotResponse); got.Success || got.Term != term || c.status(2).Leader != "n0" {
			t.Errorf("in term %d, n2 answered %+v and follows %q", term, got, c.status(2).Leader)
		}
	})
}
