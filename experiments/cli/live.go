package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
)

// liveFlags are common to the commands that call a running cluster.
type liveFlags struct {
	access  accessFlags
	address string
	timeout string
	asJSON  bool

	limit time.Duration // timeout, once it is read
}

func (f *liveFlags) register(cmd *cobra.Command, timeout string) {
	f.access.register(cmd)
	cmd.Flags().StringVar(&f.address, "address", defaultNodeAddress, "call the node at `HOST:PORT`; any member will do")
	cmd.Flags().StringVar(&f.timeout, "timeout", timeout, "wait at most `TIME` for an answer")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print one JSON document")
}

// call runs work on a connection, within the timeout, and adds to its error
// what the user can do about it.
func (f *liveFlags) call(cmd *cobra.Command, work func(context.Context, *client.Conn) error) (err error) {
	if f.limit, err = units.Duration(f.timeout); err == nil && f.limit <= 0 {
		err = fmt.Errorf("%q leaves no time; write one such as 5s", f.timeout)
	}
	if err != nil {
		return errclass.BadInput(fmt.Errorf("--timeout: %w", err))
	}
	opts, err := f.access.options()
	if err != nil {
		return err
	}
	conn, err := client.Dial(f.address, opts)
	if err != nil {
		return errclass.BadInput(fmt.Errorf("--address: %w", err))
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(cmd.Context(), f.limit)
	defer cancel()
	if err = work(ctx, conn); err == nil {
		// A view of the cluster takes an interrupted call for an unreachable node.
		return cmd.Context().Err()
	}
	return f.advise(err)
}

func (f *liveFlags) advise(err error) error {
	switch text := err.Error(); {
	case errors.Is(err, client.ErrToken):
		return fmt.Errorf("%w; %s", err, tokenAdvice)
	case errors.Is(err, node.ErrInvalid):
		return errclass.BadInput(err)
	case !errors.Is(err, client.ErrUnreachable):
		return err
	case strings.Contains(text, "x509"):
		return fmt.Errorf("%w; give --tls-ca the authority of the node's certificate, and --address a name that it holds", err)
	case strings.Contains(text, "dial tcp"):
		return fmt.Errorf("%w; start one with `raftwave node` or `make up`, or give --address", err)
	}
	return fmt.Errorf("%w; check --address, and give --tls-ca if the node uses TLS and only then", err)
}
