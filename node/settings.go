package node

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/internal/limits"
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

	// PreferLeader, if set, is the node to which the others hand the leadership back.
	PreferLeader string `json:"prefer_leader,omitzero"`
}

// DefaultTuning returns the defaults of hashicorp/raft's Config and of package transport.
// The stock transport differs: it has a window of 2, and the heartbeat fast path on.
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

// Validate reports what a scenario would refuse. A Window, Retry or TCPTimeout of 0
// stands for the default.
func (t Tuning) Validate() error {
	_, unknownMode := t.Replication.MarshalText()
	return cmp.Or(
		unknownMode,
		raft.ValidateConfig(t.config("any")),
		limits.Range[int]{Min: 1, Max: transport.MaxWindow}.Check("window", cmp.Or(t.Window, transport.DefaultWindow)),
		limits.Retry.Check("retry", cmp.Or(t.Retry, transport.DefaultRetry)),
		limits.Timer.Check("tcp_timeout", cmp.Or(t.TCPTimeout, DefaultTCPTimeout)),
		limits.RaftTimeout.Check("heartbeat_timeout", t.HeartbeatTimeout),
		limits.RaftTimeout.Check("election_timeout", t.ElectionTimeout),
		limits.RaftTimeout.Check("leader_lease", t.LeaderLease),
		limits.Timer.Check("commit_timeout", t.CommitTimeout),
		limits.Batch.Check("max_append_entries", t.MaxAppendEntries),
		limits.RaftTimeout.Check("snapshot_interval", t.SnapshotInterval),
		limits.LogEntries.Check("snapshot_threshold", t.SnapshotThreshold),
		limits.LogEntries.Check("trailing_logs", t.TrailingLogs),
	)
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

// checkSettings refuses what a scenario would refuse, and what this node cannot run.
func (n *Node) checkSettings(s *Settings) error {
	if s == nil {
		return nil
	}
	if err := cmp.Or(s.Tuning.Validate(), checkNetwork(s.Network)); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if name := s.Tuning.PreferLeader; name != "" && !slices.Contains(n.cfg.Members, name) {
		return fmt.Errorf("%w: prefer_leader is %q, and the nodes are %q", ErrInvalid, name, n.cfg.Members)
	}
	return n.checkMode(s)
}

// checkNetwork refuses links that cannot exist, or are beyond a scenario's limits.
func checkNetwork(n topology.Network) error {
	if err := n.Validate(); err != nil {
		return err
	}
	if err := checkLink(n.Default); err != nil {
		return fmt.Errorf("the default link: %w", err)
	}
	for _, d := range n.Links {
		if err := checkLink(d.Link); err != nil {
			return fmt.Errorf("the link from %s to %s: %w", d.From, d.To, err)
		}
	}
	return nil
}

func checkLink(l transport.Link) error {
	c := l.Channel
	err := cmp.Or(
		limits.Delay.Check("delay", l.Delay),
		limits.BitRate.Check("bit_rate", c.BitRate),
		limits.FrameSize.Check("frame_size", c.FrameSize),
		limits.BurstLength.Check("burst length", c.Burst.Length),
	)
	if b := c.Radio; b != nil {
		err = cmp.Or(err,
			limits.Power.Check("power", b.Power),
			limits.Noise.Check("noise", b.Noise),
			limits.SNR.Check("threshold", b.Threshold),
			limits.Coherence.Check("coherence", b.Fading.Coherence),
		)
	}
	return err
}
