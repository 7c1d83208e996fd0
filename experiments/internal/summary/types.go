// Package summary computes a run's metrics from its records alone, and compares
// them with the predictions. docs/results.md defines each metric.
package summary

import (
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport"
)

// Summary is summary.json: one run, with its shards merged.
type Summary struct {
	Version  int            `json:"version"`
	Scenario string         `json:"scenario"`
	App      string         `json:"app,omitempty"` // empty for the built-in key-value store
	Seed     uint64         `json:"seed"`
	On       result.Backend `json:"on,omitempty"`
	// Partial is set if a point of the sweep is cut short, not run, or in a
	// shard that was not given.
	Partial bool    `json:"partial,omitzero"`
	Points  []Point `json:"points"`

	Folders []*result.Folder `json:"-"` // its sources; empty for a prediction
}

// State is how far a point got.
type State string

// The states of a point.
const (
	Complete State = "complete"
	CutShort State = "partial"
	NotRun   State = "not_run"
	Failed   State = "failed" // it could not be carried out
)

// Point is one point of the sweep.
type Point struct {
	Number int    `json:"point"` // from 1, as its folder is named
	Params Params `json:"params"`
	State  State  `json:"state,omitempty"`
	Error  string `json:"error,omitempty"` // why it failed

	*health.Diagnosis // nil if the workload did not begin

	Measured  *Measured                          `json:"measured,omitempty"` // nil if the workload did not begin
	Predicted Predicted                          `json:"predicted"`
	Agreement *Agreement                         `json:"agreement,omitempty"`
	Checks    map[result.CheckName]result.Status `json:"checks,omitempty"`
	// CheckDetails says why a check is not ok, or what an ok one left out.
	CheckDetails map[result.CheckName]string `json:"check_details,omitempty"`
	Expect       []Expected                  `json:"expect,omitempty"`
	Faults       []Fault                     `json:"faults,omitempty"`
	Links        []Link                      `json:"links,omitempty"`
	Nodes        []Node                      `json:"nodes,omitempty"`
	// Notes are plain sentences: why a model differs, and what else to know.
	Notes []string `json:"notes,omitempty"`

	Setup    *scenario.Point     `json:"-"`
	Dir      result.PointDir     `json:"-"`
	Timeline Timeline            `json:"-"`
	Tail     []TailPoint         `json:"-"`
	Total    transport.LinkStats `json:"-"` // of all links

	defects []result.Event // the first of each
}

// Measured is computed from a point's records. Each number has an entry in metric.All,
// and Reasons explains each null, keyed by its JSON name.
type Measured struct {
	Requests  int     `json:"requests"`
	Committed int     `json:"committed"`
	Failed    int     `json:"failed"`
	Unknown   int     `json:"unknown"`
	Elections int     `json:"elections"`
	Trials    int     `json:"trials"`
	Duration  Seconds `json:"duration_s"`

	FailureRate       Share             `json:"failure_rate"`
	FailureRateCI     analysis.Interval `json:"failure_rate_ci"`
	FailureRateStdErr Share             `json:"failure_rate_stderr"`
	// SlowShare is the share of commits slower than one clean attempt. It exists
	// where that time is exact: in virtual time, without jitter or airtime.
	SlowShare   Share             `json:"slow_share"`
	SlowShareCI analysis.Interval `json:"slow_share_ci"`

	LatencyMean   Seconds           `json:"latency_mean_s"`
	LatencyMeanCI analysis.Interval `json:"latency_mean_ci_s"`
	LatencyP50    Seconds           `json:"latency_p50_s"`
	LatencyP99    Seconds           `json:"latency_p99_s"`
	LatencyMax    Seconds           `json:"latency_max_s"`
	QueueingMean  Seconds           `json:"queueing_mean_s"`
	RecoveryTime  Seconds           `json:"recovery_time_s"` // the longest of any fault

	LongestOutage Seconds `json:"longest_outage_s"` // from a request's arrival to the next commit of any
	MaxLag        Seconds `json:"max_lag_s"`        // that a running follower went without a committed entry
	NoRedundancy  Share   `json:"no_redundancy"`    // of time: one more crash would have stopped the cluster
	// NeedlessElections counts the leaders that fell although a quorum was within their reach.
	NeedlessElections Amount `json:"needless_elections"`

	BytesPerCommit   Amount `json:"bytes_per_commit"`
	EnergyPerCommit  Amount `json:"energy_per_commit_j"`
	PacketsPerCommit Amount `json:"packets_per_commit"` // messages, except in tcp mode

	TCPRetransmissions Amount `json:"tcp_retransmissions"`
	TCPTimeouts        Amount `json:"tcp_timeouts"`
	RPCTimeouts        Amount `json:"rpc_timeouts"`

	ChannelBusy   Share `json:"channel_busy"`   // of time, with a frame on the air
	CollisionRate Share `json:"collision_rate"` // of attempts at a data frame
	DutyCycleMax  Share `json:"duty_cycle_max"`
	BatteryLife   Days  `json:"battery_life_days"` // of the first node to run out

	Availability     Share             `json:"availability"`
	QuorumUp         Share             `json:"quorum_up"`
	QuorumUpCI       analysis.Interval `json:"quorum_up_ci"`
	QuorumLosses     int               `json:"quorum_losses"`
	LostToElections  Share             `json:"lost_to_elections"` // of time: a quorum is up, and nobody leads
	SnapshotRestores int               `json:"snapshot_restores"`

	// RaftDefects counts the times that a known defect of hashicorp/raft showed.
	RaftDefects map[result.Defect]uint64 `json:"raft_defects,omitempty"`

	Leaders []Leader `json:"leaders"` // in the order in which they first led

	Reasons map[string]string `json:"reasons,omitempty"`
}

// Leader is a node that led.
type Leader struct {
	Node      string `json:"node"`
	Committed int    `json:"committed"`

	entries uint64
}

// Predicted holds the models' values. Reasons explains each null, keyed by its JSON name.
type Predicted struct {
	FailureRate     Share   `json:"failure_rate"`
	PK              Seconds `json:"pk_latency_s"`
	PaperLeader     Seconds `json:"paper_leader_latency_s"`
	LatencyMean     Seconds `json:"latency_mean_s"`
	LatencyP50      Seconds `json:"latency_p50_s"`
	LatencyP99      Seconds `json:"latency_p99_s"`
	BytesPerCommit  Amount  `json:"bytes_per_commit"`
	EnergyPerCommit Amount  `json:"energy_per_commit_j"`
	QuorumUp        *Share  `json:"quorum_up,omitempty"` // for churn

	// These need a shared channel. SaturationRate is the request rate at which it fills.
	ChannelBusy     Share  `json:"channel_busy"`
	IdleChannelBusy Share  `json:"idle_channel_busy"`
	SaturationRate  Amount `json:"saturation_rate_per_s"`
	// HiddenPairs counts the pairs of nodes that reach a common receiver, and do not both sense each other.
	HiddenPairs Amount `json:"hidden_pairs"`

	Reasons map[string]string `json:"reasons,omitempty"`
	Caveats []string          `json:"caveats,omitempty"`

	Distribution predict.Distribution `json:"-"` // of the replication mode's latency; nil if there is none
}

// Agreement is a verdict on each prediction. Without a prediction it is inconclusive.
type Agreement struct {
	FailureRate analysis.Verdict `json:"failure_rate"`
	LatencyMean analysis.Verdict `json:"latency_mean"`
	PK          analysis.Verdict `json:"pk_latency"`
	QuorumUp    analysis.Verdict `json:"quorum_up,omitempty"`
}

// Expected is an expect line and its result.
type Expected struct {
	Text     string `json:"line"`
	Holds    bool   `json:"holds"`
	Measured Amount `json:"measured"`         // in the metric's unit; if there is none, the line does not hold
	Reason   string `json:"reason,omitempty"` // why there is none
	// Status stands in for Measured in a line on the safety checks.
	Status result.Status `json:"status,omitempty"`

	metric string
}

// Timeline is a point over time, in a bounded number of equal slices.
type Timeline struct {
	Slice   time.Duration
	Slices  []Slice
	Changes []LeaderChange
}

// Slice is the requests that arrived in one stretch of time, and the load on the channel.
type Slice struct {
	Requests, Committed int
	Sum, Min, Max       time.Duration // of the latencies
	Load                Load
}

// LeaderChange is an election that was won.
type LeaderChange struct {
	At   time.Duration
	Node string
}

// TailPoint is a point of the measured distribution of latency.
type TailPoint struct {
	Latency time.Duration
	Slower  float64 // the share of commits that took longer
}
