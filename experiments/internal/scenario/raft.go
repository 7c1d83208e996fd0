package scenario

import (
	"cmp"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/limits"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
)

var raftTimeouts = durations(limits.RaftTimeout.Ends())

var defaultTuning = node.DefaultTuning()

// DefaultTuning returns the defaults of the `raft` section in a replication mode.
// Those of tcp are raft.NetworkTransport's.
func DefaultTuning(mode transport.Replication) node.Tuning {
	t := defaultTuning
	if t.Replication = mode; mode == transport.TCP {
		t.Window, t.HeartbeatFastPath = raft.DefaultMaxRPCsInFlight, true
	}
	return t
}

var raftKeys = keyTable[pointDecoder]{
	field("replication", func(d *pointDecoder) *transport.Replication { return &d.Tuning.Replication }, enum[transport.Replication](), defaultTuning.Replication),
	field("window", func(d *pointDecoder) *int { return &d.Tuning.Window }, counts(1, transport.MaxWindow), defaultTuning.Window),
	field("retry", func(d *pointDecoder) *time.Duration { return &d.Tuning.Retry }, durations(limits.Retry.Ends()), defaultTuning.Retry),
	zeroAsDefault("tcp_timeout", func(d *pointDecoder) *time.Duration { return &d.Tuning.TCPTimeout }, durations(limits.Timer.Ends()), node.DefaultTCPTimeout).optional(),
	field("heartbeat_timeout", func(d *pointDecoder) *time.Duration { return &d.Tuning.HeartbeatTimeout }, raftTimeouts, defaultTuning.HeartbeatTimeout),
	field("election_timeout", func(d *pointDecoder) *time.Duration { return &d.Tuning.ElectionTimeout }, raftTimeouts, defaultTuning.ElectionTimeout),
	field("leader_lease", func(d *pointDecoder) *time.Duration { return &d.Tuning.LeaderLease }, raftTimeouts, defaultTuning.LeaderLease),
	field("commit_timeout", func(d *pointDecoder) *time.Duration { return &d.Tuning.CommitTimeout }, durations(limits.Timer.Ends()), defaultTuning.CommitTimeout),
	field("max_append_entries", func(d *pointDecoder) *int { return &d.Tuning.MaxAppendEntries }, counts(limits.Batch.Ends()), defaultTuning.MaxAppendEntries),
	field("pre_vote", func(d *pointDecoder) *bool { return &d.Tuning.PreVote }, booleans, defaultTuning.PreVote),
	field("heartbeat_fast_path", func(d *pointDecoder) *bool { return &d.Tuning.HeartbeatFastPath }, booleans, defaultTuning.HeartbeatFastPath),
	field("snapshot_interval", func(d *pointDecoder) *time.Duration { return &d.Tuning.SnapshotInterval }, raftTimeouts, defaultTuning.SnapshotInterval),
	field("snapshot_threshold", func(d *pointDecoder) *uint64 { return &d.Tuning.SnapshotThreshold }, counts(limits.LogEntries.Ends()), defaultTuning.SnapshotThreshold),
	field("trailing_logs", func(d *pointDecoder) *uint64 { return &d.Tuning.TrailingLogs }, counts(limits.LogEntries.Ends()), defaultTuning.TrailingLogs),
	{name: "prefer_leader", read: (*pointDecoder).readPreferred,
		write: func(d *pointDecoder) *value { return scalarOf(d.Tuning.PreferLeader) },
		omit:  func(d *pointDecoder) bool { return d.Tuning.PreferLeader == "" }},
}

func (d *pointDecoder) readRaft() error {
	t, v := &d.Tuning, d.top.get("raft")
	// The section is read twice, because the mode sets the defaults of the other keys.
	if err := readKeys(v, raftKeys.keys(d)...); err != nil {
		return err
	}
	*t = DefaultTuning(t.Replication)
	switch err := readKeys(v, raftKeys.keys(d)...); {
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

// readPreferred allows a node that has no vote yet, since an operation may give it one.
func (d *pointDecoder) readPreferred(v *value) error {
	name := &d.Tuning.PreferLeader
	if err := cmp.Or(checkScalar(v), nodeName(name, d.Nodes)(v)); err != nil {
		return err
	}
	if s := d.Roles().Suffrage(*name); s != injector.Voter {
		d.notef("raft.prefer_leader has no effect while %s is %v.", *name, s)
	} else if d.top.get("leader") == nil {
		d.Leader = *name
	}
	return nil
}

// raftDefaults returns the defaults of the `raft` section in a point's mode.
func raftDefaults(p *Point) *value {
	var d pointDecoder
	d.Tuning = DefaultTuning(p.Tuning.Replication)
	return raftKeys.write(&d)
}
