package transport

import (
	"time"

	"github.com/hashicorp/raft"
)

// sendCumulative is the cumulative mode: the new append goes out in one frame
// with all that are still unacknowledged. This is legal Raft, since a
// follower skips the entries it has.
func (p *pipeline) sendCumulative(f *appendFuture) {
	f.firstTry = p.sendPending(false)
}

// sendPending sends everything pending and reports whether the frame and its
// reply survive. The caller holds p.mu.
func (p *pipeline) sendPending(resent bool) bool {
	now := time.Now()
	e := p.peer.exchange(now, FrameOverhead+p.pendingBytes, resent)
	wait := p.peer.replyDeadline(e.out).Sub(now)
	if now.Sub(p.pending[0].start) > maxAttempts*wait {
		p.abort()
		return false
	}
	if e.answered() {
		wait = max(wait, e.back.Arrives.Sub(now)+time.Nanosecond)
	}
	p.probeAfter(wait)
	if !e.arrived() && e.out.LateCopy == 0 {
		return false
	}
	req := p.merged()
	p.sendLateCopy(e.out, req)
	if !e.arrived() {
		return false
	}
	fr := newFrame(p.nextSeq-1, req, e)
	fr.unanswered = !e.answered()
	select {
	case p.sender.outbox <- fr:
		return e.answered()
	default:
		p.peer.recordDrop(e.out, CauseQueue)
		return false
	}
}

// probeAfter schedules a resend of the pending appends. It repairs a loss when
// no new append follows, as when the window is full.
func (p *pipeline) probeAfter(d time.Duration) {
	if p.probe != nil {
		p.probe.Reset(d)
		return
	}
	p.probe = time.AfterFunc(d, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if len(p.pending) > 0 && !isClosed(p.aborted) {
			p.sendPending(true)
		}
	})
}

// merged returns the newest append, extended back to the oldest.
func (p *pipeline) merged() *raft.AppendEntriesRequest {
	oldest, req := &p.pending[0].req, p.pending[len(p.pending)-1].req
	req.PrevLogEntry, req.PrevLogTerm = oldest.PrevLogEntry, oldest.PrevLogTerm
	n := 0
	for _, f := range p.pending {
		n += len(f.req.Entries)
	}
	req.Entries = make([]*raft.Log, 0, n)
	for _, f := range p.pending {
		req.Entries = append(req.Entries, f.req.Entries...)
	}
	return &req
}
