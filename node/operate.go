package node

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
)

// Operation is something that an operator does to one server.
type Operation struct {
	// Kind is one whose target is [injector.Servers]. A wipe only erases the log and the
	// snapshots, and goes to the server itself, which must be down. The others go to the leader.
	Kind   injector.Kind `json:"kind"`
	Server string        `json:"server"`
	// Removal, which a wipe needs, is what the removal of the server returned.
	Removal Position `json:"removal,omitzero"`
}

// Position identifies an entry of the log.
type Position struct {
	Term  uint64 `json:"term"`
	Index uint64 `json:"index"`
}

// Operate carries out an operation. A change of membership returns its entry
// once that is committed, and is safe to repeat. A transfer returns when this
// node no longer leads, whoever follows it.
func (n *Node) Operate(ctx context.Context, op Operation) (Position, error) {
	if !slices.Contains(n.cfg.Members, op.Server) {
		return Position{}, fmt.Errorf("%w: no node is called %q; the nodes are %q", ErrInvalid, op.Server, n.cfg.Members)
	}
	if op.Kind == injector.Wipe {
		return Position{}, n.wipe(op)
	}
	if err := n.gate.Pass(ctx); err != nil {
		return Position{}, err
	}
	in := n.running.Load()
	if in == nil || in.raft.State() != raft.Leader {
		return Position{}, ErrNotLeader
	}
	index, err := in.await(ctx, op)
	if errors.Is(err, raft.ErrNotLeader) {
		return Position{}, ErrNotLeader
	} else if err != nil || op.Kind == injector.Transfer {
		return Position{}, err
	}
	var entry raft.Log
	err = n.cfg.Storage.Logs.GetLog(index, &entry)
	return Position{entry.Term, entry.Index}, err
}

// await calls Raft in a goroutine, since its futures have no timeout.
func (in *incarnation) await(ctx context.Context, op Operation) (uint64, error) {
	var index uint64
	done := make(chan error, 1)
	go func() {
		var err error
		index, err = in.operate(op)
		done <- err
	}()
	select {
	case err := <-done:
		return index, err
	case <-in.alive.Done():
		return 0, raft.ErrRaftShutdown
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func (in *incarnation) operate(op Operation) (index uint64, err error) {
	id, address := raft.ServerID(op.Server), raft.ServerAddress(op.Server)
	var f raft.IndexFuture
	switch op.Kind {
	case injector.Transfer:
		return 0, in.transfer(id, address)
	case injector.Add, injector.Promote:
		f = in.raft.AddVoter(id, address, 0, 0)
	case injector.AddNonVoter:
		f = in.raft.AddNonvoter(id, address, 0, 0)
	case injector.Demote:
		f = in.raft.DemoteVoter(id, 0, 0)
	case injector.Remove:
		f = in.raft.RemoveServer(id, 0, 0)
	default:
		return 0, fmt.Errorf("%w: %q is no operation; give one such as %q or %q", ErrInvalid, op.Kind, injector.Transfer, injector.Remove)
	}
	if err := f.Error(); err != nil {
		return 0, err
	}
	return f.Index(), nil
}

func (in *incarnation) transfer(id raft.ServerID, address raft.ServerAddress) error {
	// Raft would make a non-voter campaign, and the voters depose their leader for it.
	if !slices.Contains(in.configuration().Voters, string(id)) {
		return fmt.Errorf("%w: %s has no vote, so it cannot lead; promote it first", ErrInvalid, id)
	}
	return in.raft.LeadershipTransferToServer(id, address).Error()
}
