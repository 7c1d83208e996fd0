package packet_test

import (
	"context"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// docs/tcp.md shows the code of this file.

func lossyNetwork(t *testing.T, hosts ...string) *packet.Network {
	link := transport.Link{Delay: 20 * time.Millisecond, Channel: radio.Channel{Loss: 0.07}}
	network, err := packet.New(packet.Config{Hosts: hosts, Links: transport.Uniform(link), Seed: 1})
	must(t, err)
	t.Cleanup(func() { must(t, network.Close()) })
	return network
}

func TestGRPCOnLossyLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := lossyNetwork(t, "sensor", "gateway")
		listener, err := network.Host("gateway").Listen("tcp", ":443")
		must(t, err)
		server := grpc.NewServer()
		grpc_health_v1.RegisterHealthServer(server, health.NewServer())
		go func() { _ = server.Serve(listener) }()
		defer server.Stop()

		conn, err := grpc.NewClient("passthrough:///gateway:443", grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
				return network.Host("sensor").DialContext(ctx, "tcp", address)
			}))
		must(t, err)
		defer conn.Close()

		wantLossyCalls(t, network, func() error {
			_, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
			return err
		})
	})
}

// stream is a raft.StreamLayer.
type stream struct {
	net.Listener
	host *packet.Host
}

func (s stream) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return s.host.DialContext(ctx, "tcp", string(address))
}

func stockTransport(t *testing.T, host *packet.Host) *raft.NetworkTransport {
	listener, err := host.Listen("tcp", ":8300")
	must(t, err)
	return raft.NewNetworkTransport(stream{listener, host}, 3, 10*time.Second, io.Discard)
}

func TestRaftOnLossyLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		names := []string{"n0", "n1", "n2"}
		network := lossyNetwork(t, names...)
		var members raft.Configuration
		var transports []raft.Transport
		for i, name := range names {
			transports = append(transports, stockTransport(t, network.Host(name)))
			members.Servers = append(members.Servers, raft.Server{ID: raft.ServerID(name), Address: transports[i].LocalAddr()})
		}
		var nodes []*raft.Raft
		for i, trans := range transports {
			conf := raft.DefaultConfig()
			conf.LocalID, conf.LogOutput = members.Servers[i].ID, io.Discard
			// With long timeouts the first leader stays.
			conf.HeartbeatTimeout, conf.ElectionTimeout, conf.LeaderLeaseTimeout = time.Minute, time.Minute, time.Minute
			store, snapshots := raft.NewInmemStore(), raft.NewInmemSnapshotStore()
			must(t, raft.BootstrapCluster(conf, store, store, snapshots, trans, members))
			node, err := raft.NewRaft(conf, &raft.MockFSM{}, store, store, snapshots, trans)
			must(t, err)
			nodes = append(nodes, node)
		}
		defer stop(t, nodes)
		leader := awaitLeader(nodes)
		wantLossyCalls(t, network, func() error { return leader.Apply([]byte("hello"), 0).Error() })
	})
}

func awaitLeader(nodes []*raft.Raft) *raft.Raft {
	for i := 0; ; i++ {
		if node := nodes[i%len(nodes)]; node.Barrier(0).Error() == nil {
			return node
		}
		time.Sleep(time.Second)
	}
}

func stop(t *testing.T, nodes []*raft.Raft) {
	for _, node := range nodes {
		must(t, node.Shutdown().Error())
	}
}

// wantLossyCalls makes 300 calls, which must all succeed, though some only after a retransmission.
func wantLossyCalls(t *testing.T, network *packet.Network, call func() error) {
	fastest, slowest := time.Hour, time.Duration(0)
	for range 300 {
		began := time.Now()
		must(t, call())
		fastest, slowest = min(fastest, time.Since(began)), max(slowest, time.Since(began))
	}
	if all := topology.Total(network.Stats()); fastest != 40*time.Millisecond || slowest < 2*fastest || all.Resent == 0 {
		t.Errorf("calls took %v to %v, with %d retransmissions", fastest, slowest, all.Resent)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
