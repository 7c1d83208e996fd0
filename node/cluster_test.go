package node_test

import (
	"context"
	"fmt"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/injector"
	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

const (
	delay     = 100 * time.Millisecond
	roundTrip = 2 * delay
)

// inEachMode runs a test in virtual time, once per replication mode.
func inEachMode(t *testing.T, test func(*testing.T, transport.Replication)) {
	for _, mode := range []transport.Replication{transport.Pipeline, transport.StopAndWait, transport.Cumulative} {
		t.Run(mode.String(), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, mode) })
		})
	}
}

// lossy returns settings with timeouts so long that only a fault or a
// campaign changes the leader.
func lossy(mode transport.Replication, loss radio.Probability) Settings {
	s := Settings{Seed: 1, Tuning: DefaultTuning()}
	s.Tuning.Replication = mode
	s.Tuning.HeartbeatTimeout, s.Tuning.ElectionTimeout, s.Tuning.LeaderLease = 10*time.Second, 10*time.Second, 10*time.Second
	s.Network.Default = transport.Link{Delay: delay, Channel: radio.Channel{Loss: loss}}
	return s
}

// cluster is nodes n0, n1, ... in memory.
type cluster struct {
	t     *testing.T
	nodes []*Node
}

// newCluster returns a cluster that n0 leads.
func newCluster(t *testing.T, size int, s Settings) *cluster {
	t.Helper()
	var names []string
	for i := range size {
		names = append(names, fmt.Sprint("n", i))
	}
	c, wire, calm := &cluster{t: t}, raftrpc.Memory{}, s
	calm.Network = s.Network.Lossless()
	for _, name := range names {
		n, err := New(Config{Name: name, Members: names, App: kv.App(), Storage: MemoryStorage(), Peers: wire, Settings: &calm})
		must(t, err)
		t.Cleanup(func() { must(t, n.Close()) })
		wire[name], c.nodes = n, append(c.nodes, n)
	}
	must(t, c.nodes[0].Campaign(t.Context()))
	time.Sleep(time.Second)
	if role := c.status(0).Role; role != Leader {
		t.Fatalf("after its campaign n0 is %s", role)
	}
	for _, n := range c.nodes {
		must(t, n.SetNetwork(t.Context(), s.Network))
	}
	return c
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func status(t *testing.T, n *Node) Status {
	t.Helper()
	s, err := n.Status(t.Context(), "")
	must(t, err)
	return s
}

func (c *cluster) status(i int) Status { return status(c.t, c.nodes[i]) }

// inject tells every node of a fault, whose ID is its description.
func (c *cluster) inject(f injector.Fault, lasts time.Duration) (id string) {
	c.t.Helper()
	for _, n := range c.nodes {
		must(c.t, n.AddFault(c.t.Context(), injector.Active{ID: f.String(), Fault: f, Left: lasts}))
	}
	return f.String()
}

func (c *cluster) clear(id string) {
	c.t.Helper()
	for _, n := range c.nodes {
		must(c.t, n.ClearFault(c.t.Context(), id))
	}
}

func on(kind injector.Kind, nodes ...string) injector.Fault {
	return injector.Fault{Kind: kind, Nodes: nodes}
}

func submit(n *Node, cmd kv.Command) (Reply, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	return n.Submit(ctx, cmd.Encode())
}

func put(t *testing.T, n *Node, key, value string) Reply {
	t.Helper()
	reply, err := submit(n, kv.Command{Op: kv.Put, Key: key, Value: []byte(value)})
	must(t, err)
	return reply
}

// eventually waits, in virtual time, for far longer than Raft's longest backoff.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(delay) {
		if time.Since(start) > 10*time.Minute {
			t.Fatalf("never saw that %s", what)
		}
	}
}

func (c *cluster) leader() (leader *Node) {
	c.t.Helper()
	eventually(c.t, "a node leads", func() bool {
		for i, n := range c.nodes {
			if c.status(i).Role == Leader {
				leader = n
			}
		}
		return leader != nil
	})
	return leader
}

// converge waits until every node has applied the same commands, at least this many.
func (c *cluster) converge(commands uint64) {
	c.t.Helper()
	eventually(c.t, "all nodes applied the same commands", func() bool {
		var first []Checkpoint
		for i := range c.nodes {
			checkpoints := c.status(i).Checkpoints
			checkpoints = checkpoints[max(0, len(checkpoints)-1):]
			if i == 0 {
				first = checkpoints
			}
			if len(checkpoints) == 0 || checkpoints[0].Commands < commands || !reflect.DeepEqual(checkpoints, first) {
				return false
			}
		}
		return true
	})
}
