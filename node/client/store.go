package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// leaderPoll is how often Commit asks again while no node leads.
const leaderPoll = 50 * time.Millisecond

// Submit gives a command to this node and no other, once. The error wraps
// node.ErrNotLeader only if the command surely was not taken, which covers a
// node that could not be reached at all.
func (n Node) Submit(ctx context.Context, c node.Command) (node.Reply, error) {
	return n.conn.submit(ctx, c, &pb.StoreRequest{Node: n.name, LeaderOnly: true})
}

// Commit gives a command to whichever node leads, and waits for there to be
// one. It sends the command again only when it surely was not taken, and its
// errors mean what those of Submit do.
func (c *Conn) Commit(ctx context.Context, command node.Command) (node.Reply, error) {
	for {
		reply, err := c.submit(ctx, command, &pb.StoreRequest{})
		if !errors.Is(err, node.ErrNotLeader) || errors.Is(err, ErrUnreachable) {
			return reply, err
		}
		// A last try that is cut short would turn "not taken" into "unknown".
		if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < 5*leaderPoll {
			return reply, err
		}
		select {
		case <-time.After(leaderPoll):
		case <-ctx.Done():
			return reply, err
		}
	}
}

func (c *Conn) submit(ctx context.Context, command node.Command, req *pb.StoreRequest) (node.Reply, error) {
	if err := command.Validate(); err != nil {
		return node.Reply{}, err
	}
	var call func(context.Context, *pb.StoreRequest, ...grpc.CallOption) (*pb.StoreReply, error)
	switch command.Op {
	case node.Put:
		call = c.store.Put
	case node.Get:
		call = c.store.Get
	case node.DeletePrefix:
		call = c.store.DeletePrefix
	default:
		return node.Reply{}, fmt.Errorf("%w: there is no operation %v", node.ErrInvalid, command.Op)
	}
	req.Key, req.Value = []byte(command.Key), command.Value
	var callee peer.Peer
	r, err := call(ctx, req, grpc.Peer(&callee))
	if err != nil {
		f := c.explain(ctx, err, &callee)
		if errors.Is(f, ErrUnreachable) {
			f.means = append(f.means, node.ErrNotLeader)
		}
		return node.Reply{}, f
	}
	return node.Reply{Found: r.Found, Value: r.Value, Index: r.Index, Took: time.Duration(r.CommitNs)}, nil
}
