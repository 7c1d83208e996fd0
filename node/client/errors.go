package client

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/raftwave/raftwave/node/internal/grpcnet"
)

var (
	// ErrToken means that the dialled node refused the call for its token.
	ErrToken = errors.New("the token is missing or wrong")
	// ErrUnreachable means that the call was never sent, for want of a
	// connection to the dialled node.
	ErrUnreachable = errors.New("no node answers")
)

// callError has its own text, and matches the errors that it wraps.
type callError struct {
	text  string
	wraps []error
}

func (f *callError) Error() string   { return f.text }
func (f *callError) Unwrap() []error { return f.wraps }

// connectionError matches gRPC's wrapping of why a dial failed.
var connectionError = regexp.MustCompile(`connection error: desc = "(?:transport: )?(?:Error while dialing: )?(.*)"$`)

// translate turns a failed call's status into this package's terms. gRPC fills
// callee only once the call has been put on a connection.
func (c *Conn) translate(ctx context.Context, err error, callee *peer.Peer) *callError {
	s := status.Convert(err)
	f := &callError{text: s.Message()}
	if ctx.Err() != nil {
		f.wraps = append(f.wraps, ctx.Err())
	}
	switch {
	case s.Code() == codes.Unauthenticated:
		f.text, f.wraps = fmt.Sprintf("%s: %v", c.label, ErrToken), append(f.wraps, ErrToken)
	case callee.Addr == nil:
		if m := connectionError.FindStringSubmatch(f.text); m != nil {
			f.text = m[1]
		} else if s.Code() == codes.DeadlineExceeded {
			f.text = "no connection was made in time"
		}
		f.text, f.wraps = fmt.Sprintf("%v at %s: %s", ErrUnreachable, c.label, f.text), append(f.wraps, ErrUnreachable)
	case s.Code() == codes.DeadlineExceeded:
		f.text = "no answer came in time"
	case s.Code() == codes.Unavailable:
		f.text = fmt.Sprintf("the connection to %s broke: %s", c.label, f.text)
	case s.Code() == codes.ResourceExhausted:
		f.text = fmt.Sprintf("a message may have at most %d MiB: %s", grpcnet.MaxMessageBytes>>20, f.text)
	}
	if sentinel := grpcnet.Sentinel(s.Code()); sentinel != nil {
		f.wraps = append(f.wraps, sentinel)
	}
	return f
}
