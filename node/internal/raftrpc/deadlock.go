package raftrpc

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

// pipeline watches a pipeline of the stock transport, and changes nothing about it.
//
// Raft stops reading a pipeline's responses after one that is not a success, and
// may still send. Once the window is full, that send blocks for good, and the
// follower gets only heartbeats (hashicorp/raft issue 612).
type pipeline struct {
	raft.AppendPipeline
	tcp      *TCP
	follower string
	term     atomic.Uint64
	sending  atomic.Pointer[time.Time] // since when a send is under way
}

// Pipeline implements [Peers].
func (t *TCP) Pipeline(_ context.Context, to string) (raft.AppendPipeline, error) {
	stock, err := t.stock.AppendEntriesPipeline(raft.ServerID(to), raft.ServerAddress(to))
	if err != nil {
		return nil, err
	}
	p := &pipeline{AppendPipeline: stock, tcp: t, follower: to}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open.Err() != nil {
		_ = stock.Close()
		return nil, ErrDown
	}
	t.pipelines = append(t.pipelines, p)
	return p, nil
}

func (p *pipeline) AppendEntries(req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) (raft.AppendFuture, error) {
	p.term.Store(req.Term)
	p.sending.Store(new(time.Now()))
	defer p.sending.Store(nil)
	return p.AppendPipeline.AppendEntries(req, resp)
}

func (p *pipeline) Close() error {
	p.tcp.mu.Lock()
	p.tcp.pipelines = slices.DeleteFunc(p.tcp.pipelines, func(other *pipeline) bool { return other == p })
	p.tcp.mu.Unlock()
	return p.AppendPipeline.Close()
}

func (t *TCP) openPipelines() []*pipeline {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.pipelines)
}

// Deadlocked returns the followers whose pipeline of this term will never send
// again. Any other send ends within the timeout.
func (t *TCP) Deadlocked(term uint64) (followers []string) {
	const margin = time.Second
	for _, p := range t.openPipelines() {
		if since := p.sending.Load(); since != nil && time.Since(*since) > t.cfg.Timeout+margin && p.term.Load() == term {
			followers = append(followers, p.follower)
		}
	}
	slices.Sort(followers)
	return followers
}
