package grpcnet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

// Peers is a [raftrpc.Peers] with one connection to each peer.
type Peers struct {
	conns map[string]*grpc.ClientConn
}

// NewPeers returns connections to the members of a cluster, given as name and address.
func NewPeers(members map[string]string, access Access) (*Peers, error) {
	conns, err := DialAll(members, access)
	return &Peers{conns}, err
}

// Close ends the connections, and the calls on them.
func (w *Peers) Close() error { return CloseAll(w.conns) }

func (w *Peers) peer(name string) (pb.PeerClient, error) {
	conn := w.conns[name]
	if conn == nil {
		return nil, fmt.Errorf("no peer is called %q", name)
	}
	return pb.NewPeerClient(conn), nil
}

// Call implements [raftrpc.Peers].
func (w *Peers) Call(ctx context.Context, to string, req raftrpc.Message, body io.Reader) (raftrpc.Message, error) {
	peer, err := w.peer(to)
	if err != nil {
		return nil, err
	}
	var reply raftrpc.Message
	if snapshot, ok := req.(*raft.InstallSnapshotRequest); ok {
		reply, err = sendSnapshot(ctx, peer, snapshot, body)
	} else {
		reply, err = call(ctx, peer, req)
	}
	if err != nil {
		return nil, err
	}
	return reply, nil
}

// call's reply means nothing if there is an error.
func call(ctx context.Context, peer pb.PeerClient, req raftrpc.Message) (raftrpc.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, raftrpc.CallTimeout)
	defer cancel()
	switch req := req.(type) {
	case *raft.AppendEntriesRequest:
		r, err := peer.Append(ctx, packAppend(req))
		return new(unpackAppendReply(r)), err
	case *raft.RequestVoteRequest:
		r, err := peer.Vote(ctx, packVote(req))
		return &raft.RequestVoteResponse{RPCHeader: unpackHeader(r.GetHeader()), Term: r.GetTerm(), Granted: r.GetGranted()}, err
	case *raft.RequestPreVoteRequest:
		r, err := peer.PreVote(ctx, packPreVote(req))
		return &raft.RequestPreVoteResponse{RPCHeader: unpackHeader(r.GetHeader()), Term: r.GetTerm(), Granted: r.GetGranted()}, err
	case *raft.TimeoutNowRequest:
		r, err := peer.TimeoutNow(ctx, packHeader(req.RPCHeader))
		return &raft.TimeoutNowResponse{RPCHeader: unpackHeader(r)}, err
	}
	return nil, fmt.Errorf("a %T cannot be sent", req)
}

// DialAll is [Dial] for each member of a cluster, given as name and address.
func DialAll(members map[string]string, access Access) (map[string]*grpc.ClientConn, error) {
	names := slices.Collect(maps.Keys(members))
	conns := map[string]*grpc.ClientConn{}
	for name, address := range members {
		conn, err := Dial(address, access, Identity{name, names})
		if err != nil {
			return nil, errors.Join(fmt.Errorf("peer %s: %w", name, err), CloseAll(conns))
		}
		conns[name] = conn
	}
	return conns, nil
}

// CloseAll closes what [DialAll] returned.
func CloseAll(conns map[string]*grpc.ClientConn) error {
	var err error
	for _, conn := range conns {
		err = errors.Join(err, conn.Close())
	}
	return err
}
