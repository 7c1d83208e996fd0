package grpcnet

import (
	"context"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

// pipelineDepth bounds the appends between AppendEntries and Consumer. Those
// that an emulated link is delaying have not got here yet.
const pipelineDepth = 256

// pipeline sends appends on one stream. The first failure goes to the
// consumer as a future's error, and ends the pipeline.
type pipeline struct {
	stream   pb.Peer_AppendStreamClient
	sent     chan *future
	answered chan raft.AppendFuture

	broken  <-chan struct{}
	abandon context.CancelFunc
	closed  chan struct{}
	close   func()
	done    chan struct{} // every future is settled

	// sending keeps the stream and sent in one order, and lets the reader
	// know when nothing more can be added.
	sending sync.Mutex
}

// Pipeline implements [raftrpc.Peers].
func (w *Peers) Pipeline(ctx context.Context, to string) (raft.AppendPipeline, error) {
	peer, err := w.peer(to)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	stream, err := peer.AppendStream(ctx)
	if err != nil {
		cancel()
		return nil, err
	}
	p := &pipeline{
		stream: stream, sent: make(chan *future, pipelineDepth), answered: make(chan raft.AppendFuture, pipelineDepth),
		broken: ctx.Done(), abandon: cancel, closed: make(chan struct{}), done: make(chan struct{}),
	}
	p.close = sync.OnceFunc(func() { close(p.closed) })
	go p.read()
	return p, nil
}

func (p *pipeline) Consumer() <-chan raft.AppendFuture { return p.answered }

func (p *pipeline) AppendEntries(req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) (raft.AppendFuture, error) {
	f := &future{start: time.Now(), req: req, resp: resp, done: make(chan struct{})}
	message := packAppend(req)
	p.sending.Lock()
	defer p.sending.Unlock()
	select {
	case <-p.broken:
		return nil, raft.ErrPipelineShutdown
	default:
	}
	// The future is queued first, so that the reader's timeout also covers a
	// Send that waits for a peer which has stopped reading.
	select {
	case p.sent <- f:
	case <-p.broken:
		return nil, raft.ErrPipelineShutdown
	}
	// A failed Send ends the stream, and the reader learns why.
	_ = p.stream.Send(message)
	return f, nil
}

func (p *pipeline) read() {
	defer close(p.done)
	patience := time.AfterFunc(raftrpc.CallTimeout, p.abandon)
	patience.Stop()
	for p.readOne(patience) {
	}
	p.abandon()
	p.sending.Lock()
	var orphans []*future
	for len(p.sent) > 0 {
		orphans = append(orphans, <-p.sent)
	}
	p.sending.Unlock()
	for _, f := range orphans {
		p.settle(f, raft.ErrPipelineShutdown)
	}
}

func (p *pipeline) readOne(patience *time.Timer) bool {
	select {
	case f := <-p.sent:
		patience.Reset(raftrpc.CallTimeout)
		reply, err := p.stream.Recv()
		patience.Stop()
		if err == nil {
			*f.resp = unpackAppendReply(reply)
		} else {
			p.abandon()
		}
		p.settle(f, err)
		return err == nil
	case <-p.broken:
		return false
	}
}

func (p *pipeline) settle(f *future, err error) {
	f.err = err
	close(f.done)
	select {
	case p.answered <- f:
	case <-p.closed:
	}
}

func (p *pipeline) Close() error {
	p.close()
	p.abandon()
	<-p.done
	return nil
}

type future struct {
	start time.Time
	req   *raft.AppendEntriesRequest
	resp  *raft.AppendEntriesResponse
	err   error
	done  chan struct{}
}

func (f *future) Error() error {
	<-f.done
	return f.err
}

func (f *future) Start() time.Time                      { return f.start }
func (f *future) Request() *raft.AppendEntriesRequest   { return f.req }
func (f *future) Response() *raft.AppendEntriesResponse { return f.resp }
