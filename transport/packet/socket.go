package packet

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/raftwave/raftwave/transport/internal/agenda"
	"github.com/raftwave/raftwave/transport/packet/internal/tcp"
)

// socket is a [net.Conn] on the model of TCP.
type socket struct {
	host     *Host
	flow     flow
	tcp      *tcp.Conn
	listener *listener // until the handshake ends, if the peer opened it
	timer    agenda.Event[*socket]

	reads, writes waiters // a dial waits as a write does
	writing       bool    // a Write has more to put in the buffer, and others wait their turn
	closed        bool
}

// waiters are the calls that are blocked in one direction.
type waiters struct {
	sync.Cond
	count    int
	deadline time.Duration
}

// stack is what a connection sees of its socket.
type stack struct{ *socket }

func (s stack) Send(segment tcp.Segment) { s.host.send(s.flow, &segment) }
func (s stack) TimedOut()                { s.host.timeouts++ }

func (h *Host) newSocket(f flow) *socket {
	s := &socket{host: h, flow: f}
	s.reads.L, s.reads.deadline = &h.net.mu, agenda.Never
	s.writes.L, s.writes.deadline = &h.net.mu, agenda.Never
	s.timer.Value, h.sockets[f] = s, s
	h.net.lastISN += isnStep
	return s
}

// update follows every change to the socket. It wakes the calls that can go on,
// and schedules its next event.
func (s *socket) update() {
	n := s.host.net
	if s.listener != nil && !s.tcp.Connecting() {
		s.listener.opened(s)
	}
	next := min(s.tcp.Next(),
		s.reads.wake(s.closed || s.tcp.Readable(), n.now),
		s.writes.wake(s.closed || s.tcp.Writable(), n.now))
	if s.tcp.Closed() && s.host.sockets[s.flow] == s {
		delete(s.host.sockets, s.flow)
		n.sockets.Cancel(&s.timer)
	}
	n.sockets.Schedule(&s.timer, next)
}

// wake wakes the calls if they can go on, and otherwise returns when they time out.
func (w *waiters) wake(ready bool, now time.Duration) time.Duration {
	if w.count > 0 && !ready && now < w.deadline {
		return w.deadline
	}
	w.Broadcast()
	return agenda.Never
}

func (s *socket) expire() {
	s.tcp.Expire(s.host.net.now)
	s.update()
}

func (s *socket) wait(w *waiters) {
	w.count++
	s.host.net.sockets.Schedule(&s.timer, w.deadline)
	s.host.net.wait(&w.Cond)
	w.count--
}

// usable returns why a call in this direction must fail, or nil.
func (s *socket) usable(w *waiters) error {
	if s.closed {
		return net.ErrClosed
	}
	if s.host.net.now >= w.deadline {
		return os.ErrDeadlineExceeded
	}
	return nil
}

func (s *socket) awaitHandshake(ctx context.Context) error {
	n := s.host.net
	defer context.AfterFunc(ctx, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		s.writes.Broadcast()
	})()
	for s.tcp.Connecting() && ctx.Err() == nil {
		s.wait(&s.writes)
	}
	err := cmp.Or(s.tcp.Err(), ctx.Err())
	if err != nil {
		s.close()
	}
	return err
}

// Read implements [net.Conn].
func (s *socket) Read(p []byte) (int, error) {
	n := s.host.net
	n.lock()
	defer n.unlock()
	for {
		if err := s.usable(&s.reads); err != nil || len(p) == 0 {
			return 0, s.failure("read", err)
		}
		if s.tcp.Readable() {
			read, err := s.tcp.Read(n.now, p)
			s.update()
			return read, s.failure("read", err)
		}
		s.wait(&s.reads)
	}
}

// Write implements [net.Conn].
func (s *socket) Write(p []byte) (written int, err error) {
	n := s.host.net
	n.lock()
	defer n.unlock()
	for s.writing && s.usable(&s.writes) == nil {
		s.wait(&s.writes)
	}
	for err = s.usable(&s.writes); err == nil; err = s.usable(&s.writes) {
		var took int
		took, err = s.tcp.Write(n.now, p[written:])
		s.update()
		if written += took; err != nil || written == len(p) {
			break
		}
		s.writing = true
		s.wait(&s.writes)
		s.writing = false
		s.writes.Broadcast()
	}
	return written, s.failure("write", err)
}

// CloseWrite is [net.TCPConn.CloseWrite].
func (s *socket) CloseWrite() error {
	return s.change("close", func() { s.tcp.CloseWrite(s.host.net.now) })
}

// Close implements [net.Conn].
func (s *socket) Close() error { return s.change("close", s.close) }

func (s *socket) close() {
	s.closed = true
	s.tcp.Close(s.host.net.now)
	s.update()
}

// SetDeadline implements [net.Conn].
func (s *socket) SetDeadline(t time.Time) error {
	return s.change("set", func() { s.reads.deadline, s.writes.deadline = s.deadline(t), s.deadline(t) })
}

// SetReadDeadline implements [net.Conn].
func (s *socket) SetReadDeadline(t time.Time) error {
	return s.change("set", func() { s.reads.deadline = s.deadline(t) })
}

// SetWriteDeadline implements [net.Conn].
func (s *socket) SetWriteDeadline(t time.Time) error {
	return s.change("set", func() { s.writes.deadline = s.deadline(t) })
}

func (s *socket) deadline(t time.Time) time.Duration {
	if t.IsZero() {
		return agenda.Never
	}
	return t.Sub(s.host.net.origin)
}

func (s *socket) change(op string, do func()) error {
	s.host.net.lock()
	defer s.host.net.unlock()
	if s.closed {
		return s.failure(op, net.ErrClosed)
	}
	do()
	s.update()
	return nil
}

func (s *socket) failure(op string, err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return &net.OpError{Op: op, Net: "tcp", Source: s.LocalAddr(), Addr: s.RemoteAddr(), Err: err}
}

// LocalAddr implements [net.Conn].
func (s *socket) LocalAddr() net.Addr { return s.host.tcpAddr(s.flow.ports.from) }

// RemoteAddr implements [net.Conn].
func (s *socket) RemoteAddr() net.Addr { return s.host.net.hosts[s.flow.peer].tcpAddr(s.flow.ports.to) }
