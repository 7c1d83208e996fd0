package transport

import (
	"time"

	"github.com/hashicorp/raft"
)

// rpc is one kind of call to one peer.
type rpc[Req, Resp any] struct {
	t     *Transport
	peer  *peer
	addr  raft.ServerAddress
	inner func(raft.ServerID, raft.ServerAddress, *Req, *Resp) error
}

// callSmall makes a call whose request is FrameOverhead bytes long. It takes the
// request by value because Raft reuses its structs.
func callSmall[Req, Resp any](t *Transport, id raft.ServerID, addr raft.ServerAddress, req Req, resp *Resp,
	inner func(raft.ServerID, raft.ServerAddress, *Req, *Resp) error) error {
	return rpc[Req, Resp]{t, t.peer(id), addr, inner}.call(&req, resp, FrameOverhead, false)
}

// call makes one attempt. req must be the wrapper's own copy; resp is written
// only if the reply arrives.
func (c rpc[Req, Resp]) call(req *Req, resp *Resp, bytes int, resent bool) error {
	if err := c.peer.validate(); err != nil {
		return err
	}
	out := c.peer.request(time.Now(), bytes, resent)
	c.sendLateCopy(out, req)
	return c.finish(out, req, resp)
}

// finish delivers a request unless out says it is lost, and waits for its reply.
func (c rpc[Req, Resp]) finish(out Hop, req *Req, resp *Resp) error {
	if out.Lost != "" {
		return c.timeOut(out, ErrLost)
	}
	if err := c.t.sleepUntil(out.Arrives); err != nil {
		return err
	}
	var reply Resp
	if err := c.inner(c.peer.id, c.addr, req, &reply); err != nil {
		// A radio sender cannot tell a dead receiver from a lost frame, so it times out.
		c.peer.recordDrop(out, CauseUnreachable)
		return c.timeOut(out, err)
	}
	back := c.peer.reply(time.Now())
	if back.Lost != "" {
		return c.timeOut(out, ErrLost)
	}
	if err := c.t.sleepUntil(back.Arrives); err != nil {
		return err
	}
	*resp = reply
	return nil
}

func (c rpc[Req, Resp]) timeOut(out Hop, cause error) error {
	if err := c.t.sleepUntil(c.peer.replyDeadline(out)); err != nil {
		return err
	}
	return cause
}

// sendLateCopy delivers the late copy of a duplicated or reordered request, and
// discards its reply.
func (c rpc[Req, Resp]) sendLateCopy(out Hop, req *Req) {
	if out.LateCopy <= 0 {
		return
	}
	select {
	case c.peer.lateCopies <- struct{}{}:
	default:
		return
	}
	c.t.spawn(func() {
		defer func() { <-c.peer.lateCopies }()
		if c.t.sleepUntil(out.Arrives.Add(out.LateCopy)) == nil {
			_ = c.inner(c.peer.id, c.addr, req, new(Resp))
		}
	})
}
