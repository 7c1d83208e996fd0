package packet

import (
	"net"
	"slices"
	"sync"

	"github.com/raftwave/raftwave/transport/packet/internal/tcp"
)

// backlog is somaxconn. It bounds the connections that nobody has accepted yet.
const backlog = 4096

type listener struct {
	host    *Host
	port    uint16
	changed *sync.Cond
	opening []*socket // still in the handshake
	ready   []*socket
	err     error // why it was shut
}

func newListener(h *Host, port uint16) *listener {
	return &listener{host: h, port: port, changed: sync.NewCond(&h.net.mu)}
}

func (l *listener) open(f flow, syn *tcp.Segment) {
	if len(l.opening)+len(l.ready) >= backlog {
		return
	}
	s := l.host.newSocket(f)
	s.listener, l.opening = l, append(l.opening, s)
	s.tcp = tcp.Accept(stack{s}, l.host.net.now, l.host.net.lastISN, syn)
	s.update()
}

// opened takes a socket whose handshake has ended, in success or failure.
func (l *listener) opened(s *socket) {
	l.opening = slices.DeleteFunc(l.opening, func(other *socket) bool { return other == s })
	if s.listener = nil; !s.tcp.Closed() {
		l.ready = append(l.ready, s)
		l.changed.Signal()
	}
}

// Accept implements [net.Listener].
func (l *listener) Accept() (net.Conn, error) {
	n := l.host.net
	n.lock()
	defer n.unlock()
	for len(l.ready) == 0 {
		if l.err != nil {
			return nil, &net.OpError{Op: "accept", Net: "tcp", Addr: l.Addr(), Err: l.err}
		}
		n.wait(l.changed)
	}
	s := l.ready[0]
	l.ready = slices.Delete(l.ready, 0, 1)
	return s, nil
}

// Close implements [net.Listener]. It resets the connections that were not accepted.
func (l *listener) Close() error {
	l.host.net.lock()
	defer l.host.net.unlock()
	if l.err != nil {
		return &net.OpError{Op: "close", Net: "tcp", Addr: l.Addr(), Err: net.ErrClosed}
	}
	l.shut(net.ErrClosed)
	return nil
}

func (l *listener) shut(why error) {
	for _, s := range slices.Clone(l.opening) {
		s.tcp.Abort(nil)
		s.update()
	}
	for _, s := range l.ready {
		s.tcp.Reset(l.host.net.now)
		s.update()
	}
	l.err, l.ready = why, nil
	delete(l.host.listeners, l.port)
	l.changed.Broadcast()
}

// Addr implements [net.Listener].
func (l *listener) Addr() net.Addr { return l.host.tcpAddr(l.port) }
