package grpcnet

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/raftwave/raftwave/node"
)

// sentinels are the errors that keep their identity across the network.
var sentinels = []struct {
	err  error
	code codes.Code
}{
	{node.ErrNotLeader, codes.FailedPrecondition},
	{node.ErrInvalid, codes.InvalidArgument},
	{node.ErrDown, codes.Aborted},
	{context.DeadlineExceeded, codes.DeadlineExceeded},
}

// StatusOf returns err as a gRPC status, whose code [Sentinel] turns back.
func StatusOf(err error) error {
	if err == nil {
		return nil
	}
	for _, s := range sentinels {
		if errors.Is(err, s.err) {
			return status.Error(s.code, err.Error())
		}
	}
	return status.Error(codes.Unknown, err.Error())
}

// Sentinel returns the error that a status code stands for, or nil.
func Sentinel(code codes.Code) error {
	for _, s := range sentinels {
		if s.code == code {
			return s.err
		}
	}
	return nil
}
