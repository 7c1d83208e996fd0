package node_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/injector"
	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

func assignment(run string, lease time.Duration) Assignment {
	return Assignment{Run: run, Settings: lossy(transport.Pipeline, 0), Lease: lease}
}

func TestAssignAndRelease(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		put(t, c.nodes[0], "key", "kept")
		a := assignment("run", 0)
		a.Settings.Network.Default.Delay = delay / 2
		for _, n := range c.nodes {
			must(t, n.Assign(t.Context(), a))
		}
		if reply := put(t, c.leader(), "key", "new"); string(reply.Result) != "kept" || reply.Latency > 2*delay-1 {
			t.Errorf("under the run's settings: %+v", reply)
		}

		n := c.nodes[0]
		if err := n.Assign(t.Context(), assignment("other", 0)); err == nil || !strings.Contains(err.Error(), "in use") {
			t.Errorf("a second run: %v", err)
		}
		must(t, n.AddFault(t.Context(), injector.Active{ID: "run/1", Fault: on(injector.Crash, "n0")}))
		must(t, n.AddFault(t.Context(), injector.Active{ID: "mine", Fault: on(injector.Jam, "n1")}))
		must(t, n.Release(t.Context(), "other"))
		if got := c.status(0); got.Role != Down {
			t.Errorf("another run released the node: %+v", got.Faults)
		}
		must(t, n.Release(t.Context(), "run"))
		if got := c.status(0); got.Role != Follower || len(got.Faults) != 1 || got.Faults[0].ID != "mine" {
			t.Errorf("after the release: %s with %+v", got.Role, got.Faults)
		}
		if got := n.Faults().Link("n0", "n1").Delay; got != delay {
			t.Errorf("after the release the delay is %v", got)
		}
	})
}

func TestLeaseEndsWhenTheRunFallsSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, err := New(Config{Name: "n0", Members: solo, App: kv.App(), Storage: MemoryStorage(), Peers: raftrpc.Memory{}})
		must(t, err)
		defer n.Close()
		if role := status(t, n).Role; role != Down {
			t.Fatalf("with no settings the node is %s", role)
		}
		must(t, n.Assign(t.Context(), assignment("run", 3*time.Second)))
		must(t, n.AddFault(t.Context(), injector.Active{ID: "run/1", Fault: on(injector.Pause, "n0")}))
		for i, asker := range []string{"run", "run", "run", ""} {
			time.Sleep(2 * time.Second)
			if s, _ := n.Status(t.Context(), asker); s.Role != Paused {
				t.Fatalf("look %d: the node is %s", i, s.Role)
			}
		}
		time.Sleep(2 * time.Second)
		if s := status(t, n); s.Role != Down || len(s.Faults) > 0 {
			t.Errorf("after the lease: %s with %v", s.Role, s.Faults)
		}
		must(t, n.Assign(t.Context(), assignment("next", 0)))
	})
}

func TestBadControlChangesNothing(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		n, ctx := c.nodes[0], t.Context()
		assign := func(edit func(*Assignment)) error {
			a := assignment("run", 0)
			edit(&a)
			return n.Assign(ctx, a)
		}
		impossible := topology.Network{Default: transport.Link{Jitter: time.Second}}
		for want, err := range map[string]error{
			"run's name":        assign(func(a *Assignment) { a.Run = "" }),
			"window of -1":      assign(func(a *Assignment) { a.Settings.Tuning.Window = -1 }),
			"ElectionTimeout":   assign(func(a *Assignment) { a.Settings.Tuning.ElectionTimeout = 0 }),
			"the default link":  assign(func(a *Assignment) { a.Settings.Network = impossible }),
			"jitter":            n.SetNetwork(ctx, impossible),
			"needs an id":       n.AddFault(ctx, injector.Active{Fault: on(injector.Crash, "n0")}),
			"no node is called": n.AddFault(ctx, injector.Active{ID: "1", Fault: on(injector.Crash, "n0", "n9")}),
		} {
			if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		if took := put(t, n, "key", "value").Latency; took != roundTrip {
			t.Errorf("a put took %v", took)
		}
	})
}
