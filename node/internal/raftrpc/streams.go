package raftrpc

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

// streams is a [raft.StreamLayer] whose connections close when open ends.
type streams struct {
	net.Listener
	sockets  Sockets
	open     context.Context
	timeouts *atomic.Uint64
}

func (s *streams) Accept() (net.Conn, error) { return s.adopt(s.Listener.Accept()) }

func (s *streams) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(s.open, timeout)
	defer cancel()
	return s.adopt(s.sockets.DialContext(ctx, "tcp", string(address)))
}

func (s *streams) adopt(c net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, s.count(err)
	}
	return &stream{c, s, context.AfterFunc(s.open, func() { _ = c.Close() })}, nil
}

func (s *streams) count(err error) error {
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		s.timeouts.Add(1)
	}
	return err
}

type stream struct {
	net.Conn
	layer  *streams
	forget func() bool
}

func (c *stream) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	return n, c.layer.count(err)
}

func (c *stream) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	return n, c.layer.count(err)
}

func (c *stream) Close() error {
	c.forget()
	return c.Conn.Close()
}
