package server

import (
	"context"
	"fmt"
	"time"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/kv"
)

// searchTimeout is how long a node that knows no leader waits for another to
// say that it leads.
const searchTimeout = 200 * time.Millisecond

type storeService struct {
	pb.UnimplementedStoreServer
	*Server
}

func (s storeService) Put(ctx context.Context, req *pb.StoreRequest) (*pb.StoreReply, error) {
	return s.serve(ctx, kv.Put, req)
}

func (s storeService) Get(ctx context.Context, req *pb.StoreRequest) (*pb.StoreReply, error) {
	return s.serve(ctx, kv.Get, req)
}

func (s storeService) DeletePrefix(ctx context.Context, req *pb.StoreRequest) (*pb.StoreReply, error) {
	return s.serve(ctx, kv.DeletePrefix, req)
}

func (s storeService) serve(ctx context.Context, op kv.Op, req *pb.StoreRequest) (*pb.StoreReply, error) {
	c := kv.Command{Op: op, Key: string(req.Key), Value: req.Value}
	m, err := s.member(req.Node)
	if s.app != kv.Name {
		err = fmt.Errorf("%w: this node runs the application %q, not the key-value store", node.ErrInvalid, s.app)
	}
	if err == nil {
		err = c.Validate()
	}
	if err == nil && !req.LeaderOnly {
		m, err = s.leader(ctx)
	}
	var r node.Reply
	if err == nil {
		r, err = m.Submit(ctx, c.Encode())
	}
	if err != nil {
		return nil, grpcnet.StatusOf(err)
	}
	return &pb.StoreReply{Found: r.Result != nil, Value: r.Result, Index: r.Index, CommitNs: int64(r.Latency)}, nil
}

// leader returns the member that seems to lead. A node that is crashed, paused
// or cut off on its emulated links does not know, but can still ask the others.
func (s *Server) leader(ctx context.Context) (member, error) {
	own, err := s.node.Status(ctx, "")
	if m := s.members[own.Leader]; err == nil && m != nil && own.Role != node.Paused {
		return m, nil
	}
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	found := make(chan member, len(s.members))
	for _, m := range s.members {
		go func() {
			if status, err := m.Status(ctx, ""); err != nil || status.Role != node.Leader {
				m = nil
			}
			found <- m
		}()
	}
	for range s.members {
		if m := <-found; m != nil {
			return m, nil
		}
	}
	return nil, node.ErrNotLeader
}
