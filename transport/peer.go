package transport

import (
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// maxLateCopies bounds the late copies on their way to one peer.
const maxLateCopies = 64

// peer is the pair of links to one other node.
type peer struct {
	cfg        *Config
	id         raft.ServerID
	lateCopies chan struct{} // a semaphore, with a token for each late copy in flight

	mu         sync.Mutex
	out, back  *Path
	link       Link // scratch, so that asking for a link allocates nothing
	appendLost bool // the last unpipelined append failed, so the next is a resend
}

func newPeer(cfg *Config, id raft.ServerID) *peer {
	return &peer{
		cfg: cfg, id: id, lateCopies: make(chan struct{}, maxLateCopies),
		out:  newPath(cfg, LinkStats{From: cfg.ID, To: id}),
		back: newPath(cfg, LinkStats{From: id, To: cfg.ID}),
	}
}

// validate reports an invalid link in either direction.
func (p *peer) validate() error {
	for _, ends := range [...][2]raft.ServerID{{p.cfg.ID, p.id}, {p.id, p.cfg.ID}} {
		if err := p.cfg.Links(ends[0], ends[1]).Validate(); err != nil {
			return fmt.Errorf("transport: link from %s to %s: %w", ends[0], ends[1], err)
		}
	}
	return nil
}

// request computes the outcome of a request sent at the given time.
func (p *peer) request(at time.Time, bytes int, resent bool) Hop {
	l := p.cfg.Links(p.cfg.ID, p.id)
	p.mu.Lock()
	defer p.mu.Unlock()
	if resent {
		p.out.Stats.Resent++
	}
	p.link = l
	return p.out.Transmit(&p.link, at, bytes)
}

// reply computes the outcome of a reply sent at the given time.
func (p *peer) reply(at time.Time) Hop {
	l := p.cfg.Links(p.id, p.cfg.ID)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.link = l
	return p.back.Transmit(&p.link, at, FrameOverhead)
}

// exchange is the outcome of a request and its reply, computed together.
type exchange struct {
	out, back Hop
}

func (e exchange) arrived() bool  { return e.out.Lost == "" }
func (e exchange) answered() bool { return e.arrived() && e.back.Lost == "" }

func (p *peer) exchange(at time.Time, bytes int, resent bool) exchange {
	e := exchange{out: p.request(at, bytes, resent)}
	if e.arrived() {
		e.back = p.reply(e.out.Arrives)
	}
	return e
}

// replyDeadline returns when the sender of a request stops waiting for its reply.
func (p *peer) replyDeadline(request Hop) time.Time {
	due := request.Arrives.Add(p.cfg.Links(p.id, p.cfg.ID).Delay)
	return later(request.Leaves.Add(p.cfg.Retry), due)
}

// recordDrop counts a request that crossed the link but never reached Raft.
func (p *peer) recordDrop(request Hop, c Cause) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.out.Drop(request, c)
}

// swapAppendLost records whether the last unpipelined append failed and
// returns the value before.
func (p *peer) swapAppendLost(lost bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	was := p.appendLost
	p.appendLost = lost
	return was
}
