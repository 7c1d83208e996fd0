package node

import (
	"fmt"
	"hash/crc32"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Sizes of commands.
const (
	MaxCommandBytes = 66 << 10
	// ChecksumBytes is what a node adds to a command in a log entry.
	ChecksumBytes = crc32.Size
	// MaxBatchBytes bounds MaxAppendEntries times the size of a command, which
	// keeps every append within the limit on a gRPC message.
	MaxBatchBytes = 8 << 20
)

// DefaultTCPTimeout is the timeout that raft.NewNetworkTransport is usually given.
const DefaultTCPTimeout = raftrpc.CallTimeout

// Tuning is the `raft` section of a scenario.
type Tuning struct {
	Replication transport.Replication `json:"replication"`
	Window      int                   `json:"window"`
	Retry       time.Duration         `json:"retry_ns"`
	// TCPTimeout is the I/O timeout of the stock transport; 0 means [DefaultTCPTimeout].
	TCPTimeout time.Duration `json:"tcp_timeout_ns,omitzero"`

	HeartbeatTimeout  time.Duration `json:"heartbeat_timeout_ns"`
	ElectionTimeout   time.Duration `json:"election_timeout_ns"`
	LeaderLease       time.Duration `json:"leader_lease_ns"`
	CommitTimeout     time.Duration `json:"commit_timeout_ns"`
	MaxAppendEntries  int           `json:"max_append_entries"`
	PreVote           bool          `json:"pre_vote"`
	HeartbeatFastPath bool          `json:"heartbeat_fast_path"`

	SnapshotInterval  time.Duration `json:"snapshot_interval_ns"`
	SnapshotThreshold uint64        `json:"snapshot_threshold"`
	TrailingLogs      uint64        `json:"trailing_logs"`
}

// DefaultTuning returns the defaults of package transport and of hashicorp/raft.
func DefaultTuning() Tuning {
	c := raft.DefaultConfig()
	return Tuning{
		Window: transport.DefaultWindow, Retry: transport.DefaultRetry,
		HeartbeatTimeout: c.HeartbeatTimeout, ElectionTimeout: c.ElectionTimeout,
		LeaderLease: c.LeaderLeaseTimeout, CommitTimeout: c.CommitTimeout,
		MaxAppendEntries: c.MaxAppendEntries, PreVote: !c.PreVoteDisabled,
		SnapshotInterval: c.SnapshotInterval, SnapshotThreshold: c.SnapshotThreshold, TrailingLogs: c.TrailingLogs,
	}
}

// Validate reports what package transport or hashicorp/raft would refuse.
func (t Tuning) Validate() error {
	if t.Window < 0 || t.Retry < 0 {
		return fmt.Errorf("a window of %d with a retry of %v cannot work; neither may be negative", t.Window, t.Retry)
	}
	if t.TCPTimeout < 0 {
		return fmt.Errorf("a TCP timeout of %v cannot work; give a positive time, or 0 for the default", t.TCPTimeout)
	}
	return raft.ValidateConfig(t.config("any"))
}

func (t Tuning) config(id string) *raft.Config {
	c := raft.DefaultConfig()
	c.LocalID = raft.ServerID(id)
	c.HeartbeatTimeout, c.ElectionTimeout = t.HeartbeatTimeout, t.ElectionTimeout
	c.LeaderLeaseTimeout, c.CommitTimeout = t.LeaderLease, t.CommitTimeout
	c.MaxAppendEntries, c.PreVoteDisabled = t.MaxAppendEntries, !t.PreVote
	c.SnapshotInterval, c.SnapshotThreshold, c.TrailingLogs = t.SnapshotInterval, t.SnapshotThreshold, t.TrailingLogs
	c.NoLegacyTelemetry = true
	return c
}

// Settings are the parts of a scenario that a node needs.
type Settings struct {
	Seed    uint64           `json:"seed"`
	Tuning  Tuning           `json:"raft"`
	Network topology.Network `json:"network"`
}
