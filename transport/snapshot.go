package transport

import (
	"io"
	"time"

	"github.com/hashicorp/raft"
)

// chunkBytes is the size of a snapshot chunk on a link with no frame size.
const chunkBytes = 4096

// InstallSnapshot implements [raft.Transport].
//
// The body crosses the link in chunks of one frame, a window of them at a
// time, and lost chunks are resent in the next round. The request follows as an
// ordinary call, and only then is data read, so nothing is buffered here.
func (t *Transport) InstallSnapshot(id raft.ServerID, addr raft.ServerAddress, args *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse, data io.Reader) error {
	p, req := t.peer(id), *args
	if err := p.validate(); err != nil {
		return err
	}
	if err := t.sendBody(p, req.Size); err != nil {
		return err
	}
	c := rpc[raft.InstallSnapshotRequest, raft.InstallSnapshotResponse]{t, p, addr,
		func(id raft.ServerID, addr raft.ServerAddress, req *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse) error {
			return t.inner.InstallSnapshot(id, addr, req, resp, data)
		}}
	out, err := t.send(p, p.out, FrameOverhead, false)
	if err != nil {
		return err
	}
	return c.finish(out, &req, resp)
}

// sendBody waits for as long as size bytes need to cross the link. It fails
// after maxAttempts rounds in a row with no chunk acknowledged.
func (t *Transport) sendBody(p *peer, size int64) error {
	chunk := int64(chunkBytes)
	if frame := t.cfg.Links(t.cfg.ID, p.id).Channel.FrameSize; frame > 0 {
		chunk = int64(frame)
	}
	left := (size + chunk - 1) / chunk
	var lost int64
	for idle := 0; left > 0; idle++ {
		if idle == maxAttempts {
			return ErrLost
		}
		sent := min(left, int64(t.cfg.Window))
		acked, err := t.sendRound(p, sent, lost, int(min(chunk, size)))
		if err != nil {
			return err
		}
		if acked > 0 {
			idle = -1
		}
		left, lost = left-acked, sent-acked
	}
	return nil
}

// sendRound sends n chunks back to back, of which the first are resends, and
// waits until each is acknowledged or has timed out.
func (t *Transport) sendRound(p *peer, n, resends int64, bytes int) (acked int64, err error) {
	exchanges := make(chan exchange, n)
	for i := range n {
		out, err := t.send(p, p.out, bytes, i < resends)
		if err != nil {
			return 0, err
		}
		p.answer(out, func(e exchange) { exchanges <- e })
		// Queue one chunk at a time, so that heartbeats can go out between them.
		if err := t.sleepUntil(out.Leaves); err != nil {
			return 0, err
		}
	}
	var roundEnd time.Time
	for range n {
		switch e, err := receive(t, exchanges); {
		case err != nil:
			return 0, err
		case e.answered():
			acked++
			roundEnd = later(roundEnd, e.back.Arrives)
		default:
			roundEnd = later(roundEnd, p.replyDeadline(e.out))
		}
	}
	return acked, t.sleepUntil(roundEnd)
}
