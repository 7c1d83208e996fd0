package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

// Op is what a command does.
type Op = pb.Command_Op

// The operations. A get goes through the log too, which makes it linearizable.
const (
	Put          = pb.Command_OP_PUT
	Get          = pb.Command_OP_GET
	DeletePrefix = pb.Command_OP_DELETE_PREFIX
)

// Command is one call to the store.
type Command struct {
	Op    Op
	Key   string
	Value []byte
}

// Reply is the outcome of a committed command.
type Reply struct {
	// Found and Value are what the key held before. So a put is also a read,
	// and a history of puts alone shows a write that went missing.
	Found bool
	Value []byte
	Index uint64
	Took  time.Duration // from arrival at the leader to commit, on its clock
}

// ErrDown is the answer of a node on which Raft is not running.
var ErrDown = raftrpc.ErrDown

// ErrNotLeader means that the command was not taken and may be sent again.
// After any other error but ErrInvalid it may or may not take effect.
var ErrNotLeader = errors.New("this node does not lead")

// Validate reports a command past the limits.
func (c Command) Validate() error {
	switch {
	case c.Key == "" || len(c.Key) > MaxKeyBytes:
		return fmt.Errorf("%w: the key has %d bytes; give 1 to %d", ErrInvalid, len(c.Key), MaxKeyBytes)
	case len(c.Value) > MaxValueBytes:
		return fmt.Errorf("%w: the value has %d bytes; give at most %d", ErrInvalid, len(c.Value), MaxValueBytes)
	}
	return nil
}

// Submit commits a command if this node leads.
func (n *Node) Submit(ctx context.Context, c Command) (Reply, error) {
	if err := c.Validate(); err != nil {
		return Reply{}, err
	}
	arrived := time.Now()
	if err := n.gate.Pass(ctx); err != nil {
		return Reply{}, err
	}
	in := n.running.Load()
	if in == nil || in.raft.State() != raft.Leader {
		return Reply{}, ErrNotLeader
	}
	reply, err := in.apply(ctx, encodeCommand(c))
	if err == nil {
		err = n.gate.Pass(ctx)
	}
	if err != nil {
		return Reply{}, err
	}
	reply.Took = time.Since(arrived)
	if n.cfg.OnCommit != nil {
		n.cfg.OnCommit(reply.Took)
	}
	return reply, nil
}

// apply waits apart from Raft's future, which has no timeout of its own and
// can hang across a shutdown.
func (in *incarnation) apply(ctx context.Context, data []byte) (Reply, error) {
	var patience time.Duration
	if deadline, ok := ctx.Deadline(); ok {
		patience = max(time.Until(deadline), time.Nanosecond)
	}
	done := make(chan raft.ApplyFuture, 1)
	go func() {
		f := in.raft.Apply(data, patience)
		_ = f.Error()
		done <- f
	}()
	select {
	case f := <-done:
		return outcome(f)
	case <-in.alive.Done():
		return Reply{}, raft.ErrRaftShutdown
	case <-ctx.Done():
		return Reply{}, ctx.Err()
	}
}

func outcome(f raft.ApplyFuture) (Reply, error) {
	switch err := f.Error(); {
	case errors.Is(err, raft.ErrNotLeader), errors.Is(err, raft.ErrLeadershipTransferInProgress):
		return Reply{}, ErrNotLeader
	case err != nil:
		return Reply{}, err
	}
	switch r := f.Response().(type) {
	case error:
		return Reply{}, r
	case []byte:
		return Reply{Found: true, Value: r, Index: f.Index()}, nil
	}
	return Reply{Index: f.Index()}, nil
}
