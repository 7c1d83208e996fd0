//go:build linux

package main

import (
	"context"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
)

const (
	attachToken = "RAFTWAVE_TOKEN=secret"
	attachSite  = `
nodes: [n2, n0, n1]
link: {delay: 5ms, loss: 7%}
raft: {retry: 50ms, leader_lease: 1s}
workload: {rate: 50/s, duration: 3s, reads: 20%, timeout: 1m}
faults: [{at: 1s, for: 1m, crash: leader}]
`
)

// The one address is that of the node which the scenario crashes.
func TestAttachDrivesAClusterAndGivesItBack(t *testing.T) {
	t.Parallel()
	c := servertest.Start(t, "secret", nil)
	if _, err := c.Node("n0").Submit(t.Context(), kv.Command{Op: kv.Put, Key: "valve", Value: []byte("open")}.Encode()); err != nil {
		t.Fatal(err)
	}
	r := startRun(t, attachSite, "--on=attach", "--address="+c.Address("n2"), attachToken)
	if p := r.safePoint(); p.Measured.Elections == 0 || len(p.Faults) != 1 || p.Faults[0].Recovery == nil {
		t.Errorf("want an election, and commits after the crash: %s", &r.stdout)
	}
	for _, name := range servertest.Names {
		if s, _ := c.Node(name).Status(t.Context(), ""); s.Role == node.Down || len(s.Faults) > 0 {
			t.Errorf("%s is left %s, with the faults %v", name, s.Role, s.Faults)
		}
	}
	// These nodes hold no election unasked, and only a long enough log wins one.
	conn, turn := c.Dial("n0"), 0
	servertest.Await(t, "the user's own key is still there", func() bool {
		turn++
		name := servertest.Names[turn%len(servertest.Names)]
		_ = c.Node(name).Campaign(t.Context())
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		reply, _ := conn.Commit(ctx, kv.Command{Op: kv.Get, Key: "valve"})
		return string(reply.Result) == "open"
	})
}

func TestAttachSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	c, twin := servertest.Start(t, "secret", nil), servertest.Start(t, "secret", nil)
	at := "--address=" + c.Address("n0")

	startRun(t, attachSite, "--on=attach", at, "RAFTWAVE_TOKEN=guess").wait(2, "token is missing or wrong", "RAFTWAVE_TOKEN")
	startRun(t, "nodes: 2", "--on=attach", at, attachToken).wait(2, `has the nodes ["n0" "n1" "n2"] and the scenario has ["n0" "n1"]`)
	startRun(t, attachSite, "--on=attach", at+","+twin.Address("n1"), attachToken).wait(2, "two clusters")
	startRun(t, attachSite, "--on=attach", "--address=127.0.0.1", attachToken).wait(2, "HOST:PORT")

	c.Stop("n1")
	startRun(t, attachSite, "--on=attach", at, attachToken).wait(3, "n1 cannot be reached through "+c.Address("n0"))
	startRun(t, attachSite, "--on=attach", "--address="+c.Address("n1"), attachToken).wait(3, "no node answers at "+c.Address("n1"))
}
