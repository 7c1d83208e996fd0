package transport

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

// frame is a pipelined request together with its reply.
type frame struct {
	seq   uint64 // the newest append that it carries
	req   *raft.AppendEntriesRequest
	reply raft.AppendEntriesResponse

	out, back  delivery  // of the request, and of the reply
	unanswered bool      // its reply is lost and it will not be resent
	handled    time.Time // when the follower replied
}

// delivery is the first transmission of a request or reply that is not lost.
type delivery struct {
	hop      Hop
	resolved atomic.Bool
}

// resolve records h, unless an earlier attempt survived, and signals that on changed.
// It needs no lock, because a frame's attempts run one after another.
func (d *delivery) resolve(h Hop, changed chan<- struct{}) {
	if !d.resolved.Load() {
		d.hop = h
		d.resolved.Store(true)
		signal(changed)
	}
}

// await reports whether the delivery was resolved before stop was closed.
func (d *delivery) await(changed, stop <-chan struct{}) bool {
	for !d.resolved.Load() {
		select {
		case <-changed:
		case <-stop:
			return false
		}
	}
	return true
}

// pipelineSender moves a pipeline's frames, in the order sent, through three
// stages: the outbound link, the inner transport, and the return link. Each stage
// has its own goroutine, so that a slow follower does not hold up replies that
// are already in the air. Each queue holds at most one window.
type pipelineSender struct {
	p        *pipeline
	inner    raft.AppendPipeline // nil if the inner transport has none
	close    func() error        // closes inner, once
	outbox   chan *frame
	inFlight chan *frame // handed to inner
	inbox    chan *frame // replied to

	arrived, answered chan struct{} // signalled when a request, or a reply, is resolved
}

func newPipelineSender(p *pipeline, inner raft.AppendPipeline) *pipelineSender {
	w := p.t.cfg.Window
	closeInner := func() error { return nil }
	if inner != nil {
		closeInner = sync.OnceValue(inner.Close)
	}
	return &pipelineSender{
		p: p, inner: inner, close: closeInner,
		outbox: make(chan *frame, w), inFlight: make(chan *frame, w), inbox: make(chan *frame, w),
		arrived: make(chan struct{}, 1), answered: make(chan struct{}, 1),
	}
}

// resolve records what survived of an attempt at a frame.
func (s *pipelineSender) resolve(fr *frame, e exchange) {
	if e.arrived() {
		fr.out.resolve(e.out, s.arrived)
	}
	if e.answered() {
		fr.back.resolve(e.back, s.answered)
	}
}

// start launches the stages. It returns false if the transport is closed.
func (s *pipelineSender) start() bool {
	jobs := []func(){
		s.closeOnAbort,
		func() { s.stage(s.outbox, s.deliverRequest) },
		func() { s.stage(s.inbox, s.deliverReply) },
	}
	if s.inner != nil {
		jobs = append(jobs, func() { s.stage(s.inFlight, s.collectReply) })
	}
	return s.p.t.spawn(jobs...)
}

// closeOnAbort closes the pipeline when it aborts or the transport closes. That
// unblocks a stage waiting in the inner transport, and fails the pending futures.
func (s *pipelineSender) closeOnAbort() {
	select {
	case <-s.p.t.closed:
	case <-s.p.aborted:
	}
	_ = s.p.Close() // its owner gets the same error from its own Close
}

// stage runs step on each frame until one fails or the pipeline aborts.
func (s *pipelineSender) stage(from <-chan *frame, step func(*frame, *sleeper) bool) {
	defer s.p.abort()
	sleep := &sleeper{stop: s.p.aborted}
	for {
		var fr *frame
		select {
		case fr = <-from: // the common case under load, and cheaper than the select below
		default:
			select {
			case fr = <-from:
			case <-s.p.aborted:
				return
			}
		}
		if !step(fr, sleep) {
			return
		}
	}
}

func (s *pipelineSender) enqueue(fr *frame, to chan<- *frame) bool {
	select {
	case to <- fr:
		return true
	default:
	}
	select {
	case to <- fr:
		return true
	case <-s.p.aborted:
		return false
	}
}

func (s *pipelineSender) deliverRequest(fr *frame, sleep *sleeper) bool {
	if !fr.out.await(s.arrived, s.p.aborted) || !sleep.until(fr.out.hop.Arrives) {
		return false
	}
	if s.inner == nil {
		return s.handleReply(fr, s.p.inner(s.p.peer.id, s.p.addr, fr.req, &fr.reply), sleep)
	}
	if _, err := s.inner.AppendEntries(fr.req, &fr.reply); err != nil {
		return s.handleReply(fr, err, sleep)
	}
	return s.enqueue(fr, s.inFlight)
}

func (s *pipelineSender) collectReply(fr *frame, sleep *sleeper) bool {
	select {
	case f := <-s.inner.Consumer():
		return s.handleReply(fr, f.Error(), sleep)
	case <-s.p.aborted:
		return false
	}
}

func (s *pipelineSender) handleReply(fr *frame, err error, sleep *sleeper) bool {
	if err != nil {
		if !isClosed(s.p.aborted) {
			s.p.peer.recordDrop(fr.out.hop, CauseUnreachable)
			sleep.until(s.p.peer.replyDeadline(fr.out.hop))
		}
		return false
	}
	fr.handled = time.Now()
	return fr.unanswered || s.enqueue(fr, s.inbox)
}

func (s *pipelineSender) deliverReply(fr *frame, sleep *sleeper) bool {
	if !fr.back.await(s.answered, s.p.aborted) {
		return false
	}
	// The reply cannot leave before the follower has acted.
	back := fr.back.hop
	if !sleep.until(later(back.Arrives, fr.handled.Add(back.Arrives.Sub(back.Leaves)))) {
		return false
	}
	s.p.acknowledge(fr.seq, &fr.reply)
	return true
}
