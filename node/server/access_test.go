package server_test

import (
	"crypto/tls"
	"errors"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/pb"
)

func everyMethod() []string {
	var methods []string
	for _, service := range []grpc.ServiceDesc{pb.Peer_ServiceDesc, pb.Store_ServiceDesc, pb.Control_ServiceDesc} {
		for _, m := range service.Methods {
			methods = append(methods, "/"+service.ServiceName+"/"+m.MethodName)
		}
		for _, s := range service.Streams {
			methods = append(methods, "/"+service.ServiceName+"/"+s.StreamName)
		}
	}
	return methods
}

// Each method is called with an empty message, which the node must also survive.
func TestEveryMethodDemandsTheToken(t *testing.T) {
	const token = "open sesame"
	c := servertest.Start(t, token, nil)
	for _, shown := range []string{"", "open", token + "!", token} {
		conn, err := grpcnet.Dial(c.Address("n2"), grpcnet.Access{Token: shown}, grpcnet.Identity{})
		must(t, err)
		for _, method := range everyMethod() {
			err := conn.Invoke(t.Context(), method, &emptypb.Empty{}, &emptypb.Empty{})
			if refused := status.Code(err) == codes.Unauthenticated; refused != (shown != token) {
				t.Errorf("%s with the token %q: %v", method, shown, err)
			}
		}
		must(t, conn.Close())
	}
}

func TestClientReportsAWrongToken(t *testing.T) {
	c := servertest.Start(t, "right", nil)
	conn, err := client.Dial(c.Address("n0"), client.Options{Token: "wrong"})
	must(t, err)
	defer conn.Close()
	_, err = conn.View(t.Context())
	wantError(t, err, client.ErrToken)
	_, err = conn.Commit(t.Context(), put("k", "v"))
	if wantError(t, err, client.ErrToken); errors.Is(err, node.ErrNotLeader) {
		t.Error("a run would try this call again for ever")
	}
}

func TestTLS(t *testing.T) {
	c := servertest.Start(t, "token", servertest.NewCertificate(t).Config)
	_, err := c.Dial("n1").Commit(t.Context(), put("k", "v"))
	must(t, err)
	awaitValue(t, c.Node("n2"), "k", "v")

	for _, config := range []*tls.Config{nil, servertest.NewCertificate(t).Config} {
		conn, err := client.Dial(c.Address("n0"), client.Options{Token: "token", TLS: config})
		must(t, err)
		_, err = conn.View(t.Context())
		wantError(t, err, client.ErrUnreachable)
		must(t, conn.Close())
	}
}
