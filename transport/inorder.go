package transport

import "time"

// sendInOrder is the pipeline mode: one frame per append, resent until one
// attempt's request and reply both survive. The pipelineSender keeps the order.
func (p *pipeline) sendInOrder(f *appendFuture) {
	e := p.peer.exchange(time.Now(), FrameOverhead+f.bytes, false)
	p.sendLateCopy(e.out, &f.req)
	f.firstTry = e.answered()
	fr := newFrame(f.seq, &f.req, e)
	if !e.arrived() {
		fr.out.resolved = make(chan struct{})
	}
	if !e.answered() {
		fr.back.resolved = make(chan struct{})
		p.resendLater(fr, FrameOverhead+f.bytes, e, 1)
	}
	// The outbox has room for a whole window, so this does not block.
	p.sender.outbox <- fr
}

func (p *pipeline) resendLater(fr *frame, bytes int, last exchange, attempts int) {
	time.AfterFunc(time.Until(p.peer.replyDeadline(last.out)), func() {
		if attempts == maxAttempts {
			p.abort()
		}
		if isClosed(p.aborted) {
			return
		}
		e := p.peer.exchange(time.Now(), bytes, true)
		p.sendLateCopy(e.out, fr.req)
		if e.arrived() {
			fr.out.resolve(e.out)
		}
		if e.answered() {
			fr.back.resolve(e.back)
			return
		}
		p.resendLater(fr, bytes, e, attempts+1)
	})
}
