package client

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

var (
	// ErrToken means that the dialled node refused the call for its token.
	ErrToken = errors.New("the token is missing or wrong")
	// ErrUnreachable means that the call was never sent, for want of a
	// connection to the dialled node.
	ErrUnreachable = errors.New("no node answers")
)

// meanings are the errors that keep their identity across the network.
var meanings = []struct {
	err  error
	code codes.Code
}{
	{node.ErrNotLeader, codes.FailedPrecondition},
	{node.ErrInvalid, codes.InvalidArgument},
	{raftrpc.ErrDown, codes.Aborted},
	{context.DeadlineExceeded, codes.DeadlineExceeded},
}

// StatusOf is the server's half: it returns err as a gRPC status, from which a
// [Conn] recovers the meaning.
func StatusOf(err error) error {
	if err == nil {
		return nil
	}
	for _, m := range meanings {
		if errors.Is(err, m.err) {
			return status.Error(m.code, err.Error())
		}
	}
	return status.Error(codes.Unknown, err.Error())
}

// failure has the words of one error and the meaning of others.
type failure struct {
	text  string
	means []error
}

func (f *failure) Error() string   { return f.text }
func (f *failure) Unwrap() []error { return f.means }

// connectionError matches gRPC's wrapping of why a dial failed.
var connectionError = regexp.MustCompile(`connection error: desc = "(?:transport: )?(?:Error while dialing: )?(.*)"$`)

// explain turns a failed call's status into this package's terms. gRPC fills
// callee only once the call has been put on a connection.
func (c *Conn) explain(ctx context.Context, err error, callee *peer.Peer) *failure {
	s := status.Convert(err)
	f := &failure{text: s.Message()}
	if ctx.Err() != nil {
		f.means = append(f.means, ctx.Err())
	}
	switch {
	case s.Code() == codes.Unauthenticated:
		f.text, f.means = fmt.Sprintf("%s: %v", c.label, ErrToken), append(f.means, ErrToken)
	case callee.Addr == nil:
		if m := connectionError.FindStringSubmatch(f.text); m != nil {
			f.text = m[1]
		} else if s.Code() == codes.DeadlineExceeded {
			f.text = "no connection was made in time"
		}
		f.text, f.means = fmt.Sprintf("%v at %s: %s", ErrUnreachable, c.label, f.text), append(f.means, ErrUnreachable)
	case s.Code() == codes.DeadlineExceeded:
		f.text = "no answer came in time"
	case s.Code() == codes.Unavailable:
		f.text = fmt.Sprintf("the connection to %s broke: %s", c.label, f.text)
	case s.Code() == codes.ResourceExhausted:
		f.text = fmt.Sprintf("a message may have at most %d MiB: %s", grpcnet.MaxMessageBytes>>20, f.text)
	}
	for _, m := range meanings {
		if s.Code() == m.code {
			f.means = append(f.means, m.err)
		}
	}
	return f
}
