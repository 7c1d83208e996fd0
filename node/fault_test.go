package node_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/injector"
	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
)

// withThree runs a test in virtual time on three nodes that lose no frame.
func withThree(t *testing.T, test func(*testing.T, *cluster)) {
	synctest.Test(t, func(t *testing.T) { test(t, newCluster(t, 3, lossy(transport.Pipeline, 0))) })
}

// pending starts a put and returns where its outcome will come.
func pending(n *Node, key, value string) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := submit(n, kv.Command{Op: kv.Put, Key: key, Value: []byte(value)})
		done <- err
	}()
	synctest.Wait()
	return done
}

func TestLeaderCrashAndRestart(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		c := newCluster(t, 3, lossy(mode, 0))
		put(t, c.nodes[0], "key", "kept")
		caught, frames := pending(c.nodes[0], "other", "unknown"), c.status(0).Links[0].Frames

		start := time.Now()
		crash := c.inject(on(injector.Crash, "n0"), 0)
		if err := <-caught; err == nil || errors.Is(err, ErrNotLeader) || time.Since(start) >= delay {
			t.Errorf("a put in flight ended with %v after %v; want an unknown outcome at once", err, time.Since(start))
		}
		if s := c.status(0); s.Role != Down || s.Links[0].Frames < frames || s.LeaderTerms[0].Ended == 0 {
			t.Errorf("status after the crash: %+v", s)
		}
		if _, err := kv.Values(t.Context(), c.nodes[0], []string{"key"}); !errors.Is(err, ErrDown) {
			t.Errorf("a crashed node gave its values: %v", err)
		}
		if before := put(t, c.leader(), "key", "new"); string(before.Result) != "kept" {
			t.Errorf("the new leader held %q", before.Result)
		}

		c.clear(crash)
		c.converge(2)
		if s := c.status(0); s.Role != Follower || c.nodes[0].LeaderName() != status(t, c.leader()).Name {
			t.Errorf("n0 came back as %s of %q", s.Role, s.Leader)
		}
	})
}

func TestCrashUnderLoadLeavesNoCallHanging(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		// The crash falls on the very instant at which these commit.
		var calls []<-chan error
		for range 200 {
			calls = append(calls, pending(c.nodes[0], "key", "value"))
		}
		time.Sleep(roundTrip)
		c.inject(on(injector.Crash, "n0"), 0)
		synctest.Wait()
		for i, call := range calls {
			if len(call) == 0 {
				t.Fatalf("call %d still waits", i)
			}
		}
	})
}

func TestCrashesOverlapAndEndByThemselves(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		c.inject(on(injector.Crash, "n1", "n2"), 2*time.Second)
		c.inject(on(injector.Crash, "n2"), 4*time.Second)
		time.Sleep(time.Second)
		for _, want := range [][2]Role{{Down, Down}, {Follower, Down}, {Follower, Follower}} {
			if got := [2]Role{c.status(1).Role, c.status(2).Role}; got != want {
				t.Errorf("roles %v, want %v", got, want)
			}
			time.Sleep(2 * time.Second)
		}
	})
}

func TestPausedLeaderIsReplacedAndKeepsItsMemory(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		c := newCluster(t, 3, lossy(mode, 0))
		put(t, c.nodes[0], "key", "old")
		pause := c.inject(on(injector.Pause, "n0"), 0)
		held := pending(c.nodes[0], "key", "stale")
		time.Sleep(time.Second)
		if s := c.status(0); s.Role != Paused || s.Checkpoints[0].Commands != 1 || len(held) > 0 {
			t.Errorf("paused: role %s, checkpoints %v, answers %d", s.Role, s.Checkpoints, len(held))
		}
		put(t, c.leader(), "key", "new")
		if got := c.status(0).Checkpoints[0].Commands; got != 1 {
			t.Errorf("the paused node applied %d commands", got)
		}
		c.clear(pause)
		if err := <-held; err == nil {
			t.Error("the deposed leader committed a put")
		}
		c.converge(2)
	})
}

func TestCrashDoesNotWaitForHangingFollowers(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		c := newCluster(t, 3, lossy(mode, 0))
		c.inject(on(injector.Pause, "n1"), 0)
		c.inject(injector.Fault{Kind: injector.SlowDisk, Nodes: []string{"n2"}, Delay: time.Hour}, 0)
		pending(c.nodes[0], "key", "value")
		time.Sleep(time.Second)
		start := time.Now()
		c.inject(on(injector.Crash, "n0", "n1", "n2"), 0)
		if took := time.Since(start); took >= delay {
			t.Errorf("the crashes took %v", took)
		}
	})
}

func TestSlowDisk(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		const slow = 70 * time.Millisecond
		for _, step := range []struct {
			node string
			want time.Duration
		}{
			{"n1", roundTrip}, // n2 makes the quorum
			{"n2", roundTrip + slow},
			{"n0", roundTrip + 2*slow},
		} {
			c.inject(injector.Fault{Kind: injector.SlowDisk, Nodes: []string{step.node}, Delay: slow}, 0)
			if took := put(t, c.nodes[0], "key", "value").Latency; took != step.want {
				t.Errorf("with %s slow too, a put took %v, want %v", step.node, took, step.want)
			}
			time.Sleep(time.Second)
		}
		if got := c.status(1).Counts.SlowWrites; got != 3 {
			t.Errorf("n1 counts %d slow writes", got)
		}
	})
}

func failing(node string) injector.Fault {
	return injector.Fault{Kind: injector.FailingDisk, Nodes: []string{node}, Chance: 1}
}

func TestFailingDisk(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		c := newCluster(t, 3, lossy(mode, 0))
		c.inject(failing("n1"), 0)
		put(t, c.nodes[0], "key", "value")
		time.Sleep(time.Second)
		if s := c.status(1); s.Counts.FailedWrites == 0 || s.LastIndex >= c.status(0).LastIndex {
			t.Errorf("n1 failed %d writes and has %d entries", s.Counts.FailedWrites, s.LastIndex)
		}

		c.inject(failing("n0"), 0)
		if err := <-pending(c.nodes[0], "key", "lost"); !errors.Is(err, ErrDisk) {
			t.Errorf("a put on the leader's failing disk: %v", err)
		}
		c.clear("")
		if before := put(t, c.leader(), "key", "new"); string(before.Result) != "value" {
			t.Errorf("the key held %q", before.Result)
		}
		c.converge(2)
	})
}

func TestSubmitRefusals(t *testing.T) {
	withThree(t, func(t *testing.T, c *cluster) {
		if _, err := submit(c.nodes[1], kv.Command{Op: kv.Get, Key: "key"}); !errors.Is(err, ErrNotLeader) {
			t.Errorf("on a follower: %v", err)
		}
		for _, bad := range []kv.Command{
			{Op: kv.Put},
			{Op: kv.Put, Key: string(make([]byte, kv.MaxKeyBytes+1))},
			{Op: kv.Put, Key: "key", Value: make([]byte, kv.MaxValueBytes+1)},
		} {
			if err := bad.Validate(); !errors.Is(err, ErrInvalid) {
				t.Errorf("key of %d bytes, value of %d: %v", len(bad.Key), len(bad.Value), err)
			}
		}
		if _, err := c.nodes[0].Submit(t.Context(), make([]byte, MaxCommandBytes+1)); !errors.Is(err, ErrInvalid) {
			t.Errorf("a command past the limit: %v", err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), delay)
		defer cancel()
		if _, err := c.nodes[0].Submit(ctx, kv.Command{Op: kv.Put, Key: "key"}.Encode()); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("with less time than a round trip: %v", err)
		}
		if reply := put(t, c.nodes[0], "key", "value"); reply.Result == nil || len(reply.Result) != 0 {
			t.Errorf("the empty put that timed out left %+v", reply)
		}
	})
}
