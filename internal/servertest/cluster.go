// Package servertest runs real nodes on loopback, inside a test's process.
package servertest

import (
	"crypto/tls"
	"testing"
	"time"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/node/server"
)

// Names are the members of every cluster here. The first leads.
var Names = []string{"n0", "n1", "n2"}

// Cluster holds an election only when a node is told to campaign, so a busy
// machine cannot change who leads.
type Cluster struct {
	t       testing.TB
	access  client.Options
	peers   map[string]string
	ports   map[string]*port
	storage map[string]node.Storage
	servers map[string]*server.Server
}

// Start returns a cluster in which every node follows the first. It is removed
// when the test ends.
func Start(t testing.TB, token string, tlsConfig *tls.Config) *Cluster {
	c := &Cluster{
		t: t, access: client.Options{Token: token, TLS: tlsConfig}, peers: map[string]string{},
		ports: map[string]*port{}, storage: map[string]node.Storage{}, servers: map[string]*server.Server{},
	}
	for _, name := range Names {
		c.ports[name], c.storage[name] = newPort(t), node.MemoryStorage()
		c.peers[name] = c.ports[name].Addr().String()
	}
	t.Cleanup(func() {
		for name := range c.servers {
			c.Stop(name)
		}
	})
	for _, name := range Names {
		c.Restart(name)
	}
	c.check(c.Node(Names[0]).Campaign(t.Context()))
	for _, name := range Names {
		Await(t, name+" follows "+Names[0], func() bool { return c.Node(name).LeaderName() == Names[0] })
	}
	return c
}

// Settings are those of every node.
func Settings() *node.Settings {
	tuning := node.DefaultTuning()
	tuning.HeartbeatTimeout, tuning.ElectionTimeout, tuning.LeaderLease = time.Hour, time.Hour, time.Hour
	tuning.Retry, tuning.CommitTimeout = 20*time.Millisecond, 10*time.Millisecond
	return &node.Settings{Tuning: tuning}
}

// Restart runs a stopped node on its old address and storage.
func (c *Cluster) Restart(name string) {
	s, err := server.New(server.Config{
		App: kv.App(), Name: name, Peers: c.peers, Token: c.access.Token, TLS: c.access.TLS, Storage: c.storage[name], Settings: Settings(),
	})
	c.check(err)
	c.servers[name] = s
	l := c.ports[name].open()
	go func() { _ = s.Serve(l) }()
}

// Stop ends a node. Its port then hangs up on every caller.
func (c *Cluster) Stop(name string) {
	c.check(c.servers[name].Close())
	delete(c.servers, name)
}

// Address returns where a node listens.
func (c *Cluster) Address(name string) string { return c.peers[name] }

// Node returns a running node itself, with no network in between.
func (c *Cluster) Node(name string) *node.Node { return c.servers[name].Node() }

// Storage returns what a node keeps across its restarts.
func (c *Cluster) Storage(name string) node.Storage { return c.storage[name] }

// Dial returns a connection that the node lets in.
func (c *Cluster) Dial(name string) *client.Conn {
	conn, err := client.Dial(c.peers[name], c.access)
	c.check(err)
	c.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (c *Cluster) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// Await polls until something holds. Its limit only turns a hang into a failure.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}
