package client

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"

	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/transport/topology"
)

// keysPerCall keeps a reply with the largest keys and values, in JSON, within
// the limit on a message.
const keysPerCall = 128

type controlCall = func(context.Context, *pb.Document, ...grpc.CallOption) (*pb.Document, error)

func ask[Out, In any](ctx context.Context, n Node, call controlCall, in In) (Out, error) {
	var out Out
	text, err := json.Marshal(in)
	if err != nil {
		return out, fmt.Errorf("%w: %w", node.ErrInvalid, err)
	}
	var callee peer.Peer
	reply, err := call(ctx, &pb.Document{Node: n.name, Json: text}, grpc.Peer(&callee))
	if err != nil {
		return out, n.conn.explain(ctx, err, &callee)
	}
	if err := json.Unmarshal(reply.Json, &out); err != nil {
		return out, fmt.Errorf("the answer from %s cannot be read; use one release of raftwave throughout: %w", n.conn.label, err)
	}
	return out, nil
}

func tell[In any](ctx context.Context, n Node, call controlCall, in In) error {
	_, err := ask[struct{}](ctx, n, call, in)
	return err
}

// Status is [node.Node.Status].
func (n Node) Status(ctx context.Context, run string) (node.Status, error) {
	return ask[node.Status](ctx, n, n.conn.control.Status, run)
}

// Values is [node.Node.Values]. Many keys take several calls, between which
// the node may apply more entries.
func (n Node) Values(ctx context.Context, keys []string) (map[string]node.Item, error) {
	all := map[string]node.Item{}
	for {
		page := keys[:min(len(keys), keysPerCall)]
		items, err := ask[map[string]node.Item](ctx, n, n.conn.control.Values, page)
		if err != nil {
			return nil, err
		}
		maps.Copy(all, items)
		if keys = keys[len(page):]; len(keys) == 0 {
			return all, nil
		}
	}
}

// Assign is [node.Node.Assign].
func (n Node) Assign(ctx context.Context, a node.Assignment) error {
	return tell(ctx, n, n.conn.control.Assign, a)
}

// Release is [node.Node.Release].
func (n Node) Release(ctx context.Context, run string) error {
	return tell(ctx, n, n.conn.control.Release, run)
}

// SetNetwork is [node.Node.SetNetwork].
func (n Node) SetNetwork(ctx context.Context, network topology.Network) error {
	return tell(ctx, n, n.conn.control.SetNetwork, network)
}

// AddFault is [node.Node.AddFault].
func (n Node) AddFault(ctx context.Context, a injector.Active) error {
	return tell(ctx, n, n.conn.control.AddFault, a)
}

// ClearFault is [node.Node.ClearFault].
func (n Node) ClearFault(ctx context.Context, id string) error {
	return tell(ctx, n, n.conn.control.ClearFault, id)
}

// Campaign is [node.Node.Campaign].
func (n Node) Campaign(ctx context.Context) error {
	return tell(ctx, n, n.conn.control.Campaign, struct{}{})
}
