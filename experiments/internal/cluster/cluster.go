// Package cluster has the four backends of a run: nodes in this process, in
// processes or containers that it starts, or wherever they already run.
package cluster

import (
	"context"

	"github.com/raftwave/raftwave/node"
)

// Member is one node as a run drives it.
type Member = node.Member

// Cluster is a set of nodes that answer Status and wait to be assigned.
type Cluster interface {
	// Member returns the same handle for the cluster's whole life, across kills.
	Member(name string) Member
	// Close removes whatever was started for the cluster.
	Close() error
}

// Killer is a backend with real processes, which a crash fault kills. On any
// other, the node simulates the crash itself.
type Killer interface {
	// Kill sends SIGKILL and returns when the node is gone.
	Kill(ctx context.Context, name string) error
	// Start runs a killed node on its old data and returns when it answers
	// Status. It has forgotten its assignment and its faults.
	Start(ctx context.Context, name string) error
}
