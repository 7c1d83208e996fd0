package grpcnet

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

// ServePeers passes other nodes' RPCs to node.
func ServePeers(server *grpc.Server, node raftrpc.Receiver) {
	pb.RegisterPeerServer(server, peerService{node: node})
}

type peerService struct {
	pb.UnimplementedPeerServer
	node raftrpc.Receiver
}

func receive[Reply raftrpc.Message](ctx context.Context, node raftrpc.Receiver, req raftrpc.Message, body io.Reader) (Reply, error) {
	m, err := node.Receive(ctx, req, body)
	reply, ok := m.(Reply)
	if err == nil && !ok {
		err = fmt.Errorf("a %T was answered with a %T", req, m)
	}
	return reply, err
}

func (s peerService) Append(ctx context.Context, req *pb.AppendRequest) (*pb.AppendReply, error) {
	r, err := receive[*raft.AppendEntriesResponse](ctx, s.node, unpackAppend(req), nil)
	if err != nil {
		return nil, err
	}
	return packAppendReply(r), nil
}

// AppendStream takes one request at a time, which keeps their order.
func (s peerService) AppendStream(stream pb.Peer_AppendStreamServer) error {
	for {
		req, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		reply, err := s.Append(stream.Context(), req)
		if err == nil {
			err = stream.Send(reply)
		}
		if err != nil {
			return err
		}
	}
}

func (s peerService) Vote(ctx context.Context, req *pb.VoteRequest) (*pb.VoteReply, error) {
	r, err := receive[*raft.RequestVoteResponse](ctx, s.node, unpackVote(req), nil)
	if err != nil {
		return nil, err
	}
	return &pb.VoteReply{Header: packHeader(r.RPCHeader), Term: r.Term, Granted: r.Granted}, nil
}

func (s peerService) PreVote(ctx context.Context, req *pb.VoteRequest) (*pb.VoteReply, error) {
	r, err := receive[*raft.RequestPreVoteResponse](ctx, s.node, unpackPreVote(req), nil)
	if err != nil {
		return nil, err
	}
	return &pb.VoteReply{Header: packHeader(r.RPCHeader), Term: r.Term, Granted: r.Granted}, nil
}

func (s peerService) TimeoutNow(ctx context.Context, req *pb.Header) (*pb.Header, error) {
	r, err := receive[*raft.TimeoutNowResponse](ctx, s.node, &raft.TimeoutNowRequest{RPCHeader: unpackHeader(req)}, nil)
	if err != nil {
		return nil, err
	}
	return packHeader(r.RPCHeader), nil
}
