package predict

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
)

// pipe is a [raft.StreamLayer] that dials itself, and counts the caller's bytes.
type pipe struct {
	net.Conn
	accepted      chan net.Conn
	written, read int
}

func (p *pipe) Dial(raft.ServerAddress, time.Duration) (net.Conn, error) {
	var far net.Conn
	p.Conn, far = net.Pipe()
	p.accepted <- far
	return p, nil
}

func (p *pipe) Accept() (net.Conn, error) {
	if c, ok := <-p.accepted; ok {
		return c, nil
	}
	return nil, io.EOF
}

func (p *pipe) Addr() net.Addr { return &net.TCPAddr{} }

func (p *pipe) Write(b []byte) (int, error) {
	p.written += len(b)
	return p.Conn.Write(b)
}

func (p *pipe) Read(b []byte) (int, error) {
	n, err := p.Conn.Read(b)
	p.read += n
	return n, err
}

func TestStockSizesAreTheTransports(t *testing.T) {
	s, stream := newSite(onMAC(t, "raft.replication=tcp")), &pipe{accepted: make(chan net.Conn)}
	stock := raft.NewNetworkTransport(stream, 1, time.Minute, io.Discard)
	defer close(stream.accepted)
	defer stock.Close()
	address := []byte("10.7.0.1:8300")
	header := raft.RPCHeader{ProtocolVersion: 3, ID: []byte("n0"), Addr: address}
	call := func(req raft.AppendEntriesRequest) int {
		stream.written, stream.read = 0, 0
		go func() {
			rpc := <-stock.Consumer()
			rpc.Respond(&raft.AppendEntriesResponse{RPCHeader: header, Term: 3, LastLog: 500}, nil)
		}()
		if err := stock.AppendEntries("n1", "n1", &req, new(raft.AppendEntriesResponse)); err != nil {
			t.Fatal(err)
		}
		return stream.written
	}
	var got stockSizes
	req := raft.AppendEntriesRequest{RPCHeader: header, Term: 3, Leader: address} //nolint:staticcheck // Raft still sends Leader
	got.heartbeat = call(req)
	req.PrevLogEntry, req.PrevLogTerm, req.LeaderCommitIndex = 500, 3, 499
	got.request = call(req)
	req.Entries = []*raft.Log{{Index: 501, Term: 3, Data: make([]byte, s.entryBytes-transport.EntryOverhead), AppendedAt: time.Now()}}
	got.entry, got.reply = call(req)-got.request, stream.read
	if want := s.stockSizes("n0", "n1"); got != want {
		t.Errorf("the transport sends %+v, and the model has %+v", got, want)
	}
}
