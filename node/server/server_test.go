package server_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/node/server"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

func put(key, value string) kv.Command {
	return kv.Command{Op: kv.Put, Key: key, Value: []byte(value)}
}

func statusOf(t *testing.T, n *node.Node) node.Status {
	s, err := n.Status(t.Context(), "")
	must(t, err)
	return s
}

func awaitValue(t *testing.T, n *node.Node, key, value string) {
	servertest.Await(t, key+" is "+value, func() bool {
		items, _ := kv.Values(t.Context(), n, []string{key})
		return string(items[key].Value) == value
	})
}

func fault(kind injector.Kind, nodes ...string) injector.Active {
	return injector.Active{ID: string(kind), Fault: injector.Fault{Kind: kind, Nodes: nodes}}
}

func TestSubmitGoesToExactlyTheNamedNode(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	follower := c.Dial("n1")
	for _, name := range []string{"", "n1", "n2"} {
		_, err := follower.Node(name).Submit(ctx, put("k", "refused").Encode())
		wantError(t, err, node.ErrNotLeader)
	}
	_, err := follower.Node("n9").Submit(ctx, put("k", "refused").Encode())
	wantError(t, err, node.ErrInvalid)

	first, err := follower.Node("n0").Submit(ctx, put("k\xff", "\x00one").Encode())
	must(t, err)
	second, err := c.Dial("n0").Node("").Submit(ctx, kv.Command{Op: kv.DeletePrefix, Key: "k"}.Encode())
	must(t, err)
	third, err := follower.Commit(ctx, kv.Command{Op: kv.Get, Key: "k\xff"})
	must(t, err)
	if first.Result != nil || first.Latency <= 0 || second.Index != first.Index+1 || third.Result != nil {
		t.Errorf("put, delete and get gave %+v, %+v and %+v", first, second, third)
	}
}

func TestCommitReachesTheLeaderFromANodeInAnyState(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	conn := c.Dial("n2")
	_, err := conn.Commit(ctx, put("k", "follower"))
	must(t, err)
	before := "follower"
	for _, kind := range []injector.Kind{injector.Pause, injector.Crash} {
		must(t, conn.Node("").AddFault(ctx, fault(kind, "n2")))
		r, err := conn.Commit(ctx, put("k", string(kind)))
		if must(t, err); string(r.Result) != before {
			t.Errorf("under %s the key held %q, want %q", kind, r.Result, before)
		}
		before = string(kind)
	}
}

func TestCommitWaitsForALeader(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	servertest.Await(t, "n1 has the whole log", func() bool { return statusOf(t, c.Node("n1")).CommitIndex == 2 })
	must(t, c.Node("n0").AddFault(ctx, fault(injector.Crash, "n0")))
	conn, done := c.Dial("n2"), make(chan error)
	go func() {
		_, err := conn.Commit(ctx, put("k", "v"))
		done <- err
	}()
	must(t, conn.Node("n1").Campaign(ctx))
	must(t, <-done)
	if items, _ := kv.Values(ctx, c.Node("n1"), []string{"k"}); items["k"].Writes != 1 {
		t.Errorf("the key took %d writes", items["k"].Writes)
	}
}

// The leader takes a write that it cannot commit, and is stopped.
func TestATakenWriteIsNeverCalledRefused(t *testing.T) {
	for _, via := range []string{"n0", "n1"} {
		c, ctx := servertest.Start(t, "", nil), t.Context()
		conn := c.Dial(via)
		_, err := conn.Commit(ctx, put("k", "first"))
		must(t, err)
		must(t, c.Node("n0").AddFault(ctx, fault(injector.Cut)))
		last, done := statusOf(t, c.Node("n0")).LastIndex, make(chan error)
		go func() {
			_, err := conn.Commit(ctx, put("k", "second"))
			done <- err
		}()
		servertest.Await(t, "the write is in the log", func() bool { return statusOf(t, c.Node("n0")).LastIndex > last })
		c.Stop("n0")
		if err := <-done; err == nil || errors.Is(err, node.ErrNotLeader) {
			t.Errorf("by way of %s: %v", via, err)
		}
	}
}

func TestAStoppedNodeIsFoundAgain(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	c.Stop("n2")
	direct, relay := c.Dial("n2"), c.Dial("n1")
	handles := []client.Node{direct.Node(""), relay.Node("n2")}
	for _, n := range handles {
		_, err := n.Submit(ctx, put("k", "refused").Encode())
		wantError(t, err, node.ErrNotLeader)
	}
	_, err := direct.Commit(ctx, put("k", "refused"))
	wantError(t, err, client.ErrUnreachable)
	view, err := relay.View(ctx)
	if must(t, err); view.Leader() != "n0" || !slices.Equal(view.Names(client.Unreachable), []string{"n2"}) {
		t.Errorf("the view is %+v", view)
	}

	_, err = relay.Commit(ctx, put("k", "missed"))
	must(t, err)
	c.Restart("n2")
	for _, n := range handles {
		servertest.Await(t, "n2 has caught up", func() bool {
			items, _ := kv.Values(ctx, n, []string{"k"})
			return string(items["k"].Value) == "missed"
		})
	}
}

func TestControlIsRelayedAndNotShaped(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	for _, name := range servertest.Names {
		must(t, c.Node(name).AddFault(ctx, fault(injector.Cut)))
	}
	n2 := c.Dial("n1").Node("n2")

	crash := fault(injector.Crash, "n2")
	must(t, n2.AddFault(ctx, crash))
	s, err := n2.Status(ctx, "")
	if must(t, err); s.Name != "n2" || s.Role != node.Down || !reflect.DeepEqual(s.Faults[1], crash) {
		t.Errorf("after a crash: %+v", s)
	}
	_, err = n2.Query(ctx, nil)
	wantError(t, err, node.ErrDown)
	wantError(t, n2.AddFault(ctx, fault(injector.Crash, "n9")), node.ErrInvalid)
	must(t, n2.ClearFault(ctx, crash.ID))
	if s := statusOf(t, c.Node("n2")); s.Role != node.Follower || len(s.Faults) != 1 {
		t.Errorf("after it is cleared: %+v", s)
	}

	first := node.Assignment{Run: "first", Settings: *servertest.Settings()}
	second := node.Assignment{Run: "second", Settings: first.Settings}
	must(t, n2.Assign(ctx, first))
	if err := n2.Assign(ctx, second); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second run got %v", err)
	}
	must(t, n2.Release(ctx, first.Run))
	must(t, n2.Assign(ctx, second))
}

func TestSetNetworkShapesPeerTraffic(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	const delay = 15 * time.Millisecond
	conn := c.Dial("n1")
	must(t, conn.Node("n0").SetNetwork(ctx, topology.Network{Default: transport.Link{Delay: delay}}))
	if r, err := conn.Commit(ctx, put("k", "v")); err != nil || r.Latency < 2*delay {
		t.Errorf("a commit took %v, less than a round trip: %v", r.Latency, err)
	}
}

func TestValuesTakeSeveralCalls(t *testing.T) {
	c, ctx := servertest.Start(t, "", nil), t.Context()
	value := []byte{0xff}
	var keys []string
	for i := range 200 {
		keys = append(keys, fmt.Sprint(i))
		_, err := c.Node("n0").Submit(ctx, kv.Command{Op: kv.Put, Key: keys[i], Value: value}.Encode())
		must(t, err)
	}
	items, err := kv.Values(ctx, c.Dial("n0").Node(""), keys)
	if must(t, err); len(items) != len(keys) || !bytes.Equal(items["199"].Value, value) {
		t.Errorf("got %d of %d values", len(items), len(keys))
	}
}

func TestACallEndsWithItsContext(t *testing.T) {
	c := servertest.Start(t, "", nil)
	must(t, c.Node("n0").AddFault(t.Context(), fault(injector.Pause, "n0")))
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := c.Dial("n0").Node("").Submit(ctx, put("k", "v").Encode())
	wantError(t, err, context.DeadlineExceeded)
}

func TestStoreIsRefusedByAnotherApplication(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	app := kv.App()
	app.Name = "other"
	s, err := server.New(server.Config{Name: "n0", Peers: map[string]string{"n0": l.Addr().String()}, App: app, Storage: node.MemoryStorage()})
	must(t, err)
	defer s.Close()
	go func() { _ = s.Serve(l) }()
	conn, err := client.Dial(l.Addr().String(), client.Options{})
	must(t, err)
	defer conn.Close()
	_, err = conn.Commit(t.Context(), put("k", "v"))
	if wantError(t, err, node.ErrInvalid); !strings.Contains(err.Error(), `"other"`) {
		t.Errorf("the error does not name the application: %v", err)
	}
}
