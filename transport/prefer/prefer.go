// Package prefer hands the leadership of a hashicorp/raft cluster back to one
// server, once that server is healthy and has caught up. It uses only Raft's
// public interface, so the code that a run measures can also be deployed.
package prefer

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// Inner is a transport such as [raft.NetworkTransport].
type Inner interface {
	raft.Transport
	raft.WithPreVote
	raft.WithClose
}

// Transport learns from a leader's calls how far the preferred server has got,
// which Raft does not tell. It changes no message, and sends none of its own.
type Transport struct {
	Inner
	preferred raft.ServerID

	mu   sync.Mutex
	seen progress
}

// progress is what the preferred server has answered in one term.
type progress struct {
	term uint64
	// matched is set once it has accepted entries, which removes any that conflict
	// with the leader's. Until then its last index says nothing.
	matched   bool
	answered  bool // since the last check
	lastIndex uint64
}

// Leader wraps a transport. On every server, give the result to [raft.NewRaft],
// with the same preferred server, and then call [Transport.Run].
func Leader(preferred raft.ServerID, inner Inner) *Transport {
	return &Transport{Inner: inner, preferred: preferred}
}

// AppendEntries implements raft.Transport. Heartbeats come this way even while
// entries are pipelined, and each reply carries the follower's last index.
func (t *Transport) AppendEntries(id raft.ServerID, to raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	if err := t.Inner.AppendEntries(id, to, req, resp); err != nil || id != t.preferred {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if req.Term > t.seen.term {
		t.seen = progress{term: req.Term}
	}
	if req.Term == t.seen.term {
		heartbeat := req.PrevLogEntry == 0 && len(req.Entries) == 0
		t.seen = progress{req.Term, resp.Success && (t.seen.matched || !heartbeat), true, resp.LastLog}
	}
	return nil
}

// inStep reports whether the preferred server has answered in this term since the
// last call, and has the log up to an index.
func (t *Transport) inStep(term, index uint64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	seen := t.seen
	t.seen.answered = false
	return seen.term == term && seen.matched && seen.answered && seen.lastIndex >= index
}

// Run returns when ctx ends or r shuts down. While another server leads, it checks once in
// each heartbeat timeout that the preferred one has a vote, has answered, and holds every
// entry that the leader had at the check before. When that has been so for five heartbeat
// timeouts, and at least 5 s, it transfers the leadership.
//
// Each transfer doubles that wait, up to 64 times its first length, so a server that cannot keep
// the lead is offered it ever more seldom. The wait starts afresh once the server has led for that long.
func (t *Transport) Run(ctx context.Context, r *raft.Raft) {
	var (
		hold        holdDown
		term, index uint64 // at the last check
	)
	for r.State() != raft.Shutdown {
		period := r.ReloadableConfig().HeartbeatTimeout
		select {
		case <-ctx.Done():
			return
		case <-time.After(period):
		}
		server, votes := t.voter(r)
		ready := t.inStep(term, index) && votes && r.State() == raft.Leader && r.CurrentTerm() == term
		term, index = r.CurrentTerm(), r.LastIndex()
		if _, leader := r.LeaderWithID(); leader != "" {
			hold.observe(leader == t.preferred, period)
		}
		if hold.expired(ready, period) {
			// The next checks show the outcome. The future would not, and can hang across a shutdown.
			r.LeadershipTransferToServer(server.ID, server.Address)
		}
	}
}

func (t *Transport) voter(r *raft.Raft) (raft.Server, bool) {
	servers := r.GetConfiguration().Configuration().Servers
	i := slices.IndexFunc(servers, func(s raft.Server) bool { return s.ID == t.preferred && s.Suffrage == raft.Voter })
	if i < 0 {
		return raft.Server{}, false
	}
	return servers[i], true
}
