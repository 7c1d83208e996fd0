package scenario

import (
	"cmp"
	"time"

	"github.com/raftwave/raftwave/node"
)

// hashicorp/raft's own bounds.
const (
	minRaftTimeout = 5 * time.Millisecond
	maxBatch       = 1024
)

func (d *draft) readRaft() error {
	d.Tuning = node.DefaultTuning()
	t, v := &d.Tuning, d.top.get("raft")
	err := readKeys(v,
		key{"replication", choice(&t.Replication)},
		key{"window", count(&t.Window, 1, maxWindow)},
		key{"retry", duration(&t.Retry, time.Millisecond, maxDelay)},
		key{"heartbeat_timeout", duration(&t.HeartbeatTimeout, minRaftTimeout, maxTime)},
		key{"election_timeout", duration(&t.ElectionTimeout, minRaftTimeout, maxTime)},
		key{"leader_lease", duration(&t.LeaderLease, minRaftTimeout, maxTime)},
		key{"commit_timeout", duration(&t.CommitTimeout, time.Millisecond, maxTime)},
		key{"max_append_entries", count(&t.MaxAppendEntries, 1, maxBatch)},
		key{"pre_vote", boolean(&t.PreVote)},
		key{"heartbeat_fast_path", boolean(&t.HeartbeatFastPath)},
		key{"snapshot_interval", duration(&t.SnapshotInterval, minRaftTimeout, maxTime)},
		key{"snapshot_threshold", count(&t.SnapshotThreshold, 0, 1e15)},
		key{"trailing_logs", count(&t.TrailingLogs, 0, 1e15)},
	)
	switch {
	case err != nil:
		return err
	case t.LeaderLease > t.HeartbeatTimeout:
		return cmp.Or(v.get("leader_lease"), v.get("heartbeat_timeout")).errorf(
			"Raft needs leader_lease (%v) to be at most heartbeat_timeout (%v); raise raft.heartbeat_timeout and raft.election_timeout to %[1]v, or shorten the lease", t.LeaderLease, t.HeartbeatTimeout)
	case t.ElectionTimeout < t.HeartbeatTimeout:
		return cmp.Or(v.get("election_timeout"), v.get("heartbeat_timeout")).errorf(
			"Raft needs election_timeout (%v) to be at least heartbeat_timeout (%v); raise raft.election_timeout or lower raft.heartbeat_timeout", t.ElectionTimeout, t.HeartbeatTimeout)
	}
	return cmp.Or(v, d.top).wrap(t.Validate())
}
