package main

import (
	"net"
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/dynamicpb"
)

var digestOrWrites = regexp.MustCompile(`("digest":"|"writes":)\d+`)

// proxy relays unary calls to n0 of the script's cluster, and lists the fields of the
// Control service's documents. A sound cluster leaves no violation files, so with
// `corrupt` the proxy zeroes the digests and write counts that n2 reports.
func (s *sampleScript) proxy(ts *testscript.TestScript, _ bool, args []string) {
	conn, err := grpc.NewClient(s.cluster.Address("n0"), grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	ts.Check(err)
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		return s.relay(conn, stream, slices.Contains(args, "corrupt"))
	}))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ts.Check(err)
	go func() { _ = server.Serve(listener) }()
	ts.Defer(func() {
		server.Stop()
		_ = conn.Close()
	})
	ts.Setenv("proxy", "--address="+listener.Addr().String())
}

func (f *facts) relay(conn *grpc.ClientConn, stream grpc.ServerStream, corrupt bool) error {
	path, _ := grpc.MethodFromServerStream(stream)
	found, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(strings.ReplaceAll(path[1:], "/", ".")))
	if err != nil {
		return err
	}
	method := found.(protoreflect.MethodDescriptor)
	request, reply := dynamicpb.NewMessage(method.Input()), dynamicpb.NewMessage(method.Output())
	if err := stream.RecvMsg(request); err != nil {
		return err
	}
	if err := conn.Invoke(stream.Context(), path, request, reply); err != nil {
		return err
	}
	if fields := method.Input().Fields(); method.Parent().Name() == "Control" {
		document, label := fields.ByName("json"), "Control."+string(method.Name())
		for side, message := range map[string]*dynamicpb.Message{" takes": request, " returns": reply} {
			if err := f.addDocuments(label+side, string(message.Get(document).Bytes()), ""); err != nil {
				return err
			}
		}
		if corrupt && request.Get(fields.ByName("node")).String() == "n2" {
			reply.Set(document, protoreflect.ValueOfBytes(digestOrWrites.ReplaceAll(reply.Get(document).Bytes(), []byte("${1}0"))))
		}
	}
	return stream.SendMsg(reply)
}
