package grpcnet

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

const pieceBytes = 256 << 10

// sendSnapshot allows one call's time for each piece, as hashicorp/raft's own
// TCP transport does.
func sendSnapshot(ctx context.Context, peer pb.PeerClient, req *raft.InstallSnapshotRequest, body io.Reader) (raftrpc.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, raftrpc.CallTimeout*time.Duration(1+req.Size/pieceBytes))
	defer cancel()
	stream, err := peer.InstallSnapshot(ctx)
	if err != nil {
		return nil, err
	}
	err = stream.Send(&pb.SnapshotPiece{Request: packSnapshot(req)})
	if err == nil {
		_, err = io.CopyBuffer(chunkWriter{stream}, io.LimitReader(body, req.Size), make([]byte, pieceBytes))
	}
	// io.EOF means that the peer has ended the call; its reason follows.
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r, err := stream.CloseAndRecv()
	return &raft.InstallSnapshotResponse{RPCHeader: unpackHeader(r.GetHeader()), Term: r.GetTerm(), Success: r.GetSuccess()}, err
}

type chunkWriter struct {
	stream pb.Peer_InstallSnapshotClient
}

func (w chunkWriter) Write(p []byte) (int, error) {
	// gRPC may look at a message after Send, and p is about to be reused.
	if err := w.stream.Send(&pb.SnapshotPiece{Data: bytes.Clone(p)}); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (s peerService) InstallSnapshot(stream pb.Peer_InstallSnapshotServer) error {
	head, err := stream.Recv()
	if err != nil {
		return err
	}
	if head.Request == nil {
		return status.Error(codes.InvalidArgument, "the first piece of a snapshot must hold its request")
	}
	body := &chunkReader{stream: stream, left: head.Data}
	r, err := receive[*raft.InstallSnapshotResponse](stream.Context(), s.node, unpackSnapshot(head.Request), body)
	if err != nil {
		return err
	}
	return stream.SendAndClose(&pb.SnapshotReply{Header: packHeader(r.RPCHeader), Term: r.Term, Success: r.Success})
}

type chunkReader struct {
	stream pb.Peer_InstallSnapshotServer
	left   []byte
	err    error // Raft reads on after a failure, and gRPC must not be asked again
}

func (r *chunkReader) Read(p []byte) (int, error) {
	for len(r.left) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		var piece *pb.SnapshotPiece
		piece, r.err = r.stream.Recv()
		r.left = piece.GetData()
	}
	n := copy(p, r.left)
	r.left = r.left[n:]
	return n, nil
}
