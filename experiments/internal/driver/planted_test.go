package driver_test

import (
	"context"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
)

// liar is a node with one of three bugs. Requests come one at a time.
type liar struct {
	cluster.Member
	staleReads, dropsWrite, diverges bool

	puts  atomic.Int64
	first atomic.Pointer[[]byte]
}

func (l *liar) Submit(ctx context.Context, command []byte) (node.Reply, error) {
	c, _ := kv.Decode(command)
	if c.Op == kv.Put {
		l.first.CompareAndSwap(nil, &c.Value)
		if l.puts.Add(1) == 20 && l.dropsWrite {
			c.Op, c.Value = kv.Get, nil
		}
	}
	reply, err := l.Member.Submit(ctx, c.Encode())
	if l.staleReads && c.Op == kv.Get && reply.Result != nil && l.puts.Load() > 20 {
		reply.Result = *l.first.Load()
	}
	return reply, err
}

func (l *liar) Status(ctx context.Context, run string) (node.Status, error) {
	s, err := l.Member.Status(ctx, run)
	for i := range s.Checkpoints {
		if l.diverges && s.Checkpoints[i].Commands > 50 {
			s.Checkpoints[i].Digest++
		}
	}
	return s, err
}

func TestPlantedBugsAreCaughtThroughAWholeRun(t *testing.T) {
	for check, c := range map[result.CheckName]struct {
		node string
		bug  *liar
	}{
		result.Linearizable:           {"n0", &liar{staleReads: true}},
		result.AcknowledgedWritesKept: {"n0", &liar{dropsWrite: true}},
		result.LogsAgree:              {"n2", &liar{diverges: true}},
	} {
		r := rig{tamper: func(name string, m cluster.Member) cluster.Member {
			if name != c.node {
				return m
			}
			c.bug.Member = m
			return c.bug
		}}
		p := r.run(t, parse(t, "nodes: 3\nworkload: {requests: 200, reads: 50%, keys: 1}"))[0]
		if p.Checks[check] != result.Violated {
			t.Errorf("%s is %s", check, p.Checks[check])
		}
		if kept, _ := filepath.Glob(filepath.Join(string(p.Dir), "violation-"+string(check)+".*")); len(kept) == 0 {
			t.Errorf("%s left no evidence", check)
		}
	}
}

// forgetful is a node whose lease runs out while a liar leads.
type forgetful struct {
	cluster.Member
	leader *liar
}

func (f forgetful) Status(ctx context.Context, run string) (node.Status, error) {
	if f.leader.puts.Load() > 100 {
		_ = f.Release(ctx, run)
	}
	return f.Member.Status(ctx, run)
}

func TestALapsedLeaseEndsTheRunAndWhatWasFoundIsKept(t *testing.T) {
	bug := &liar{staleReads: true}
	r := rig{failure: "n2 heard nothing from the run", tamper: func(name string, m cluster.Member) cluster.Member {
		switch name {
		case "n0":
			bug.Member = m
			return bug
		case "n2":
			return forgetful{m, bug}
		}
		return m
	}}
	p := r.run(t, parse(t, "nodes: 3\nworkload: {requests: 2000, reads: 50%, keys: 1}"))[0]
	if kept, err := p.Dir.Finished(); p.Checks[result.Linearizable] != result.Violated || p.Checks[result.LogsAgree] != result.Undecided || !kept || err != nil {
		t.Errorf("checks %v; a resumed run keeps it: %v, %v", p.Checks, kept, err)
	}
}
