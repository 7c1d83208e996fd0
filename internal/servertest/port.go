package servertest

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// port stays bound while its node is stopped, so that no other process can
// take the address and be called in the node's place.
type port struct {
	net.Listener
	nodeListener atomic.Pointer[nodeListener]
}

// nodeListener is the listener of one run of a node.
type nodeListener struct {
	*port
	conns   chan net.Conn
	closed  chan struct{}
	closing sync.Once
}

func newPort(t testing.TB) *port {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	p := &port{Listener: l}
	_ = p.open().Close()
	go p.forward()
	return p
}

func (p *port) open() net.Listener {
	t := &nodeListener{port: p, conns: make(chan net.Conn), closed: make(chan struct{})}
	p.nodeListener.Store(t)
	return t
}

func (p *port) forward() {
	for conn, err := p.Accept(); err == nil; conn, err = p.Accept() {
		t := p.nodeListener.Load()
		select {
		case t.conns <- conn:
		case <-t.closed:
			_ = conn.Close()
		}
	}
}

func (t *nodeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-t.conns:
		return conn, nil
	case <-t.closed:
		return nil, net.ErrClosed
	}
}

func (t *nodeListener) Close() error {
	t.closing.Do(func() { close(t.closed) })
	return nil
}
