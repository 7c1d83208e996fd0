package raftrpc

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
)

const (
	// tcpPort is where every node's stock transport listens, on its own address.
	tcpPort = 8300
	// poolSize is how many idle connections to one peer the transport keeps.
	poolSize = 3
)

// Sockets opens TCP connections on one host.
type Sockets interface {
	Listen(network, address string) (net.Listener, error)
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// TCPConfig describes a node's stock transport.
type TCPConfig struct {
	Name      string
	Addresses map[string]netip.Addr // of every member
	Sockets   Sockets
	Window    int // MaxRPCsInFlight
	Timeout   time.Duration
	Logger    hclog.Logger
	// Timeouts counts the dials, reads and writes that run into Timeout.
	Timeouts *atomic.Uint64
	// OnWait, if set, is told of each dial, read and write that waited a second or more for a peer.
	OnWait func(peer string, took time.Duration, timedOut bool)
}

// TCP is a [Peers] on hashicorp/raft's own NetworkTransport.
type TCP struct {
	cfg       TCPConfig
	addresses addressBook
	streams   *streams
	stock     *raft.NetworkTransport
	open      context.Context
	close     context.CancelFunc

	mu        sync.Mutex
	pipelines []*pipeline
}

// addressBook is a [raft.ServerAddressProvider].
type addressBook map[raft.ServerID]raft.ServerAddress

func (b addressBook) ServerAddr(id raft.ServerID) (raft.ServerAddress, error) {
	if address, ok := b[id]; ok {
		return address, nil
	}
	return "", fmt.Errorf("no member is called %q", id)
}

func (b addressBook) name(address raft.ServerAddress) string {
	for id := range b {
		if b[id] == address {
			return string(id)
		}
	}
	return ""
}

// ListenTCP returns a transport whose requests wait until Serve is called.
func ListenTCP(cfg TCPConfig) (*TCP, error) {
	t := &TCP{cfg: cfg, addresses: addressBook{}}
	for name, addr := range cfg.Addresses {
		t.addresses[raft.ServerID(name)] = raft.ServerAddress(netip.AddrPortFrom(addr, tcpPort).String())
	}
	listener, err := cfg.Sockets.Listen("tcp", string(t.addresses[raft.ServerID(cfg.Name)]))
	if err != nil {
		return nil, err
	}
	t.open, t.close = context.WithCancel(context.Background())
	t.streams = &streams{Listener: listener, tcp: t}
	t.stock = raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: t.streams, ServerAddressProvider: t.addresses, Logger: cfg.Logger,
		MaxPool: poolSize, MaxRPCsInFlight: cfg.Window, Timeout: cfg.Timeout,
	})
	return t, nil
}

// Serve hands each request to r until Close. While the gate is shut, requests
// wait for as long as it takes, as they do for a process that is stopped.
func (t *TCP) Serve(r Receiver, gate *Gate) {
	handle := func(rpc raft.RPC) {
		var resp Message
		err := gate.Pass(t.open)
		if err == nil {
			resp, err = r.Receive(t.open, rpc.Command.(Message), rpc.Reader)
		}
		throttleRejection(resp)
		if t.open.Err() == nil {
			rpc.Respond(resp, err)
		}
	}
	t.stock.SetHeartbeatHandler(handle)
	// There is a worker for each request that Raft holds, and one more.
	var idle atomic.Int64
	var work func()
	work = func() {
		for {
			idle.Add(1)
			select {
			case rpc := <-t.stock.Consumer():
				if idle.Add(-1) == 0 {
					go work()
				}
				handle(rpc)
			case <-t.open.Done():
				return
			}
		}
	}
	go work()
}

// Call implements [Peers].
func (t *TCP) Call(_ context.Context, to string, req Message, body io.Reader) (Message, error) {
	id, addr := raft.ServerID(to), raft.ServerAddress(to)
	switch req := req.(type) {
	case *raft.AppendEntriesRequest:
		resp := new(raft.AppendEntriesResponse)
		return resp, t.stock.AppendEntries(id, addr, req, resp)
	case *raft.RequestVoteRequest:
		resp := new(raft.RequestVoteResponse)
		return resp, t.stock.RequestVote(id, addr, req, resp)
	case *raft.RequestPreVoteRequest:
		resp := new(raft.RequestPreVoteResponse)
		return resp, t.stock.RequestPreVote(id, addr, req, resp)
	case *raft.InstallSnapshotRequest:
		resp := new(raft.InstallSnapshotResponse)
		return resp, t.stock.InstallSnapshot(id, addr, req, resp, body)
	case *raft.TimeoutNowRequest:
		resp := new(raft.TimeoutNowResponse)
		return resp, t.stock.TimeoutNow(id, addr, req, resp)
	}
	return nil, fmt.Errorf("a %T is no request of Raft", req)
}

// Transport returns what Raft runs on: e, which must call through t, with IP
// addresses in its messages. Closing it closes both.
func (t *TCP) Transport(e *Endpoint, fastPath bool) Transport { return stockTransport{e, t, fastPath} }

// Transport is a [raft.Transport] that can be closed.
type Transport interface {
	raft.Transport
	raft.WithPreVote
	raft.WithClose
}

type stockTransport struct {
	*Endpoint
	tcp      *TCP
	fastPath bool
}

func (s stockTransport) EncodePeer(id raft.ServerID, addr raft.ServerAddress) []byte {
	return s.tcp.stock.EncodePeer(id, addr)
}

func (s stockTransport) SetHeartbeatHandler(handle func(raft.RPC)) {
	if s.fastPath {
		s.Endpoint.SetHeartbeatHandler(handle)
	}
}

// Close also ends what the library's Close leaves to the end of the process: the
// connections, and pipelines that are deadlocked.
func (s stockTransport) Close() error {
	t := s.tcp
	t.close()
	_ = t.stock.Close() // it never fails
	for _, p := range t.openPipelines() {
		_ = p.Close()
	}
	return s.Endpoint.Close()
}
