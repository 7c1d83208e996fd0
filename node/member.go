package node

import (
	"context"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport/topology"
)

// Member is a [Node], here or by way of the network. From Submit, an error
// that wraps ErrNotLeader means that the command surely was not taken, which
// covers a node that could not be reached at all.
type Member interface {
	Submit(ctx context.Context, c Command) (Reply, error)
	Status(ctx context.Context, run string) (Status, error)
	Values(ctx context.Context, keys []string) (map[string]Item, error)
	Assign(ctx context.Context, a Assignment) error
	Release(ctx context.Context, run string) error
	SetNetwork(ctx context.Context, n topology.Network) error
	AddFault(ctx context.Context, a injector.Active) error
	ClearFault(ctx context.Context, id string) error
	Campaign(ctx context.Context) error
}
