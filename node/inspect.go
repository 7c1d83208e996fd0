package node

// This file lets a run's safety checks look into a node's state machine.

import (
	"context"
	"encoding/json"
	"fmt"
	"hash"
	"hash/fnv"
	"sync"
)

// Entry is one command that a node applied, for a run that set
// [Assignment.Trace]. Command and Result are in the form of [Abbreviate].
type Entry struct {
	Number  uint64 `json:"number"` // from 1, counting commands only
	Index   uint64 `json:"index"`
	Term    uint64 `json:"term"`
	Command string `json:"command"`
	Result  string `json:"result"`
}

// traceLimit keeps a status within the limit on a gRPC message. Further entries
// are dropped, which leaves a gap in their numbers.
const traceLimit = 1 << 15

// trace holds the entries that the run has not fetched yet.
type trace struct {
	mu      sync.Mutex
	entries []Entry
}

func (t *trace) add(e Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.entries) < traceLimit {
		t.entries = append(t.entries, e)
	}
}

func (t *trace) drain() (entries []Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	entries, t.entries = t.entries, nil
	return entries
}

// withFSM calls use while nothing else uses the application's state machine.
func (n *Node) withFSM(ctx context.Context, use func(*fsm) error) error {
	in := n.running.Load()
	if in == nil {
		return ErrDown
	}
	select {
	case in.fsm.busy <- struct{}{}:
		defer in.fsm.unlock()
	case <-ctx.Done():
		return ctx.Err()
	}
	if in.fsm.app == nil {
		return ErrDown
	}
	return use(in.fsm)
}

// Query reads this node's own state machine, which must be a [Querier].
func (n *Node) Query(ctx context.Context, query json.RawMessage) (answer json.RawMessage, err error) {
	err = n.withFSM(ctx, func(f *fsm) (err error) {
		q, ok := f.app.(Querier)
		if !ok {
			return fmt.Errorf("%w: the application %q answers no queries", ErrInvalid, n.cfg.App.Name)
		}
		answer, err = q.Query(query)
		return err
	})
	return answer, err
}

// StateHash identifies the state of a state machine by its snapshots. A hash is
// 0 if snapshots of the one state gave different values.
type StateHash struct {
	Ordered uint64 `json:"ordered,string"`
	// Unordered ignores the order of the bytes, and so that of a map's entries.
	Unordered uint64 `json:"unordered,string"`
	Error     string `json:"error,omitempty"` // why no snapshot could be taken
}

// HashState takes that many snapshots of the state machine, and stores none.
func (n *Node) HashState(ctx context.Context, snapshots int) (all StateHash, err error) {
	err = n.withFSM(ctx, func(f *fsm) error {
		all = f.hashState()
		for i := 1; i < snapshots && all.Unordered != 0 && ctx.Err() == nil; i++ {
			again := f.hashState()
			if again.Ordered != all.Ordered {
				all.Ordered = 0
			}
			if again.Unordered != all.Unordered {
				all.Unordered = 0
			}
		}
		return ctx.Err()
	})
	return all, err
}

func (f *fsm) hashState() StateHash {
	s, err := f.snapshotApp()
	sink := &hashSink{ordered: fnv.New64a()}
	if err == nil {
		defer s.Release()
		err = s.Persist(sink)
	}
	if err != nil {
		return StateHash{Error: err.Error()}
	}
	unordered := fnv.New64a()
	_, _ = fmt.Fprint(unordered, sink.histogram)
	return StateHash{Ordered: sink.ordered.Sum64(), Unordered: unordered.Sum64()}
}

// hashSink is a raft.SnapshotSink that keeps only hashes.
type hashSink struct {
	ordered   hash.Hash64
	histogram [256]uint64
}

func (s *hashSink) Write(data []byte) (int, error) {
	for _, b := range data {
		s.histogram[b]++
	}
	return s.ordered.Write(data)
}

func (*hashSink) ID() string    { return "hash" }
func (*hashSink) Cancel() error { return nil }
func (*hashSink) Close() error  { return nil }
