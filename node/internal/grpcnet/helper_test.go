package grpcnet

import (
	"context"
	"io"
	"net"
	"testing"

	"go.uber.org/goleak"

	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t testing.TB) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	return l
}

func serve(t testing.TB, l net.Listener, access Access, self Identity, node raftrpc.Receiver) {
	s := NewServer(access, self)
	ServePeers(s, node)
	go func() { _ = s.Serve(l) }()
	t.Cleanup(s.Stop)
}

func newPeers(t testing.TB, members map[string]string, access Access) *Peers {
	w, err := NewPeers(members, access)
	must(t, err)
	t.Cleanup(func() { must(t, w.Close()) })
	return w
}

type receiver func(ctx context.Context, req raftrpc.Message, body io.Reader) (raftrpc.Message, error)

func (r receiver) Receive(ctx context.Context, req raftrpc.Message, body io.Reader) (raftrpc.Message, error) {
	return r(ctx, req, body)
}

// peerName is not ASCII, which a plain gRPC header would refuse.
const peerName = "relais ü"

// peersWith returns a connection to one peer, peerName.
func peersWith(t *testing.T, peer receiver) *Peers {
	l := listen(t)
	serve(t, l, Access{}, Identity{peerName, []string{peerName}}, peer)
	return newPeers(t, map[string]string{peerName: l.Addr().String()}, Access{})
}
