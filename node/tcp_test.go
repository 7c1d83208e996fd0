package node_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// tcpCluster is n0, n1 and n2 on the stock transport. None leads at first.
type tcpCluster struct {
	*cluster
	links   *injector.State
	network *packet.Network
}

func stockTuning() Tuning {
	t := DefaultTuning()
	t.Replication, t.Window, t.HeartbeatFastPath = transport.TCP, raft.DefaultMaxRPCsInFlight, true
	return t
}

func onTCP(t *testing.T, tuning Tuning, link transport.Link, test func(*testing.T, tcpCluster)) {
	synctest.Test(t, func(t *testing.T) {
		names, c := []string{"n0", "n1", "n2"}, tcpCluster{cluster: &cluster{t: t}, links: injector.NewState(func() {})}
		c.links.SetNetwork(topology.Network{Default: link})
		var err error
		c.network, err = packet.New(packet.Config{Hosts: names, Links: func(from, to raft.ServerID) transport.Link {
			return c.links.Link(string(from), string(to))
		}})
		must(t, err)
		defer c.network.Close()
		nodes, err := NewClusterOn(c.network, kv.App(), names)
		must(t, err)
		for _, name := range names {
			c.nodes = append(c.nodes, nodes[name])
			defer nodes[name].Close()
			must(t, nodes[name].Assign(t.Context(), Assignment{Run: "run", Settings: Settings{Tuning: tuning}}))
		}
		test(t, c)
	})
}

func (c tcpCluster) elect() {
	must(c.t, c.nodes[0].Campaign(c.t.Context()))
	eventually(c.t, "n0 leads", func() bool { return c.status(0).Role == Leader })
	put(c.t, c.nodes[0], "first", "write")
	time.Sleep(time.Second)
}

func TestANodeOutsideAPrivateNetworkRefusesTheStockTransport(t *testing.T) {
	nodes, err := NewCluster(kv.App(), []string{"n0"})
	must(t, err)
	defer nodes["n0"].Close()
	err = nodes["n0"].Assign(t.Context(), Assignment{Run: "run", Settings: Settings{Tuning: stockTuning()}})
	if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "no token") {
		t.Errorf("got %v", err)
	}
}

func TestANodeWithNoSharedChannelRefusesAMAC(t *testing.T) {
	nodes, err := NewCluster(kv.App(), []string{"n0"})
	must(t, err)
	defer nodes["n0"].Close()
	settings := Settings{Tuning: DefaultTuning()}
	settings.Network.Default.Channel = radio.WiFi.Channel()
	err = nodes["n0"].Assign(t.Context(), Assignment{Run: "run", Settings: settings})
	if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "sees every node's frames") {
		t.Errorf("got %v", err)
	}
}

func TestOnTCPACrashIsSilentAndCallsTimeOut(t *testing.T) {
	tuning := stockTuning()
	tuning.TCPTimeout = 3 * time.Second
	onTCP(t, tuning, transport.Link{Delay: 10 * time.Millisecond}, func(t *testing.T, c tcpCluster) {
		c.elect()
		c.inject(on(injector.Crash, "n2"), 0)
		time.Sleep(2900 * time.Millisecond)
		early := c.status(0).Counts
		time.Sleep(time.Second)
		if late := c.status(0).Counts; early.TCPTimeouts == 0 || early.RPCTimeouts > 0 || late.RPCTimeouts == 0 {
			t.Errorf("just before the timeout the leader counts %+v, and after it %+v", early, late)
		}
		if topology.Total(c.network.Stats()).Dropped[transport.CauseUnreachable] == 0 {
			t.Error("no packet went unanswered")
		}
	})
}

// The stock transport gives a snapshot one timeout for each whole 256 KiB.
func TestOnTCPASnapshotHasADeadline(t *testing.T) {
	const values, size = 5, 60_000
	tuning := stockTuning()
	tuning.SnapshotInterval, tuning.SnapshotThreshold, tuning.TrailingLogs = time.Second, 1, 0
	for rate, arrives := range map[radio.BitRate]bool{100e3: false, 300e3: true} {
		link := transport.Link{Delay: 5 * time.Millisecond, Channel: radio.Channel{BitRate: rate}}
		onTCP(t, tuning, transport.Link{Delay: link.Delay}, func(t *testing.T, c tcpCluster) {
			c.elect()
			crash := c.inject(on(injector.Crash, "n2"), 0)
			var last Reply
			for i := range values {
				last = put(t, c.nodes[0], fmt.Sprint(i), strings.Repeat("x", size))
			}
			time.Sleep(30 * time.Second)
			c.links.SetNetwork(topology.Network{Default: link})
			sent := func() uint64 { return c.network.Stats()[1].Bytes } // from n0 to n2
			before := sent()
			c.clear(crash)
			eventually(t, "the snapshot starts", func() bool { return sent() > before+3000 })
			began := time.Now()
			for c.status(2).AppliedIndex < last.Index && time.Since(began) < 2*time.Minute {
				time.Sleep(10 * time.Millisecond)
			}
			took, air := time.Since(began), link.Channel.Airtime(values*size*1500/1448)
			if arrives && (took < air-200*time.Millisecond || took > air+500*time.Millisecond) || !arrives && took < 2*time.Minute {
				t.Errorf("at %v bit/s, %v on the air, n2 had the snapshot after %v", rate, air, took)
			}
		})
	}
}

// This is hashicorp/raft's issue 695. The votes for n0 are lost, n1 wins the next
// term, and its heartbeat reaches n0 before TCP has resent them.
func TestTheFastPathCanGiveATermTwoLeaders(t *testing.T) {
	for _, fastPath := range []bool{true, false} {
		tuning := stockTuning()
		tuning.HeartbeatFastPath, tuning.HeartbeatTimeout = fastPath, 500*time.Millisecond
		onTCP(t, tuning, transport.Link{Delay: time.Millisecond}, func(t *testing.T, c tcpCluster) {
			must(t, c.nodes[0].Campaign(t.Context()))
			time.Sleep(2500 * time.Microsecond) // it has connected, and its requests are on their way
			c.links.Add(injector.Active{Fault: injector.Fault{Kind: injector.Cut, Link: topology.Pair{To: "n0"}}, Left: 30 * time.Millisecond})
			time.Sleep(10 * time.Millisecond)
			must(t, c.nodes[1].Campaign(t.Context()))
			time.Sleep(400 * time.Millisecond)
			won := c.status(1).LeaderTerms[0].Term
			if both := slices.ContainsFunc(c.status(0).LeaderTerms, func(led LeaderTerm) bool { return led.Term == won }); both != fastPath {
				t.Errorf("with the fast path %v, n1 won term %d, and n0 led %+v", fastPath, won, c.status(0).LeaderTerms)
			}
		})
	}
}
