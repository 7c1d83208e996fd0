package client

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// fakeControl records calls as "add a" or "clear a", and fails the chosen ones.
type fakeControl struct {
	pb.ControlClient
	failing []string

	mu    sync.Mutex
	calls []string
}

func (c *fakeControl) call(ctx context.Context, call string) (*pb.Document, error) {
	if ctx.Err() != nil || slices.Contains(c.failing, call) {
		return nil, errors.New("failed")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.calls = append(c.calls, call)
	return &pb.Document{Json: json.RawMessage("{}")}, nil
}

func (c *fakeControl) AddFault(ctx context.Context, d *pb.Document, _ ...grpc.CallOption) (*pb.Document, error) {
	return c.call(ctx, "add "+d.Node)
}

func (c *fakeControl) ClearFault(ctx context.Context, d *pb.Document, _ ...grpc.CallOption) (*pb.Document, error) {
	return c.call(ctx, "clear "+d.Node)
}

func TestInjectorCallsTheRightNodes(t *testing.T) {
	on := func(kind injector.Kind, nodes ...string) injector.Fault {
		return injector.Fault{Kind: kind, Nodes: nodes}
	}
	add := func(f injector.Fault) func(Injector) error {
		return func(in Injector) error { _, err := in.Add(t.Context(), f, 0); return err }
	}
	end := func(ids ...string) func(Injector) error {
		return func(in Injector) error { _, err := in.Clear(t.Context(), ids...); return err }
	}
	interrupted := func(in Injector) error {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := in.Add(ctx, on(injector.Cut), 0)
		return err
	}
	is := func(want error) func(error) bool { return func(err error) bool { return errors.Is(err, want) } }
	stuck := func(err error) bool { var e *RollbackError; return errors.As(err, &e) && e.ID != "" }
	undone := func(err error) bool { return err != nil && !stuck(err) }

	crash, pause := injector.Active{ID: "1", Fault: on(injector.Crash, "a", "b")}, injector.Active{ID: "2", Fault: on(injector.Pause, "a")}
	view := View{
		{Name: "a", Role: node.Down, Faults: []injector.Active{crash, pause}},
		{Name: "b", Role: node.Down, Faults: []injector.Active{crash}},
		{Name: "c", Role: Unreachable},
	}
	for name, c := range map[string]struct {
		do      func(Injector) error
		failing []string
		calls   string // that succeed, sorted
		err     func(error) bool
	}{
		"on a node":            {add(on(injector.Pause, "b", "b")), nil, "add b", is(nil)},
		"on links":             {add(on(injector.Jam, "c")), nil, "add a, add b", is(nil)},
		"on an absent node":    {add(on(injector.Crash, "a", "c")), nil, "", is(ErrTargetUnreachable)},
		"rolled back":          {add(on(injector.Cut)), []string{"add b"}, "add a, clear a, clear b", undone},
		"interrupted":          {interrupted, nil, "clear a, clear b", undone},
		"not rolled back":      {add(on(injector.Cut)), []string{"add b", "clear a"}, "add a, clear b", stuck},
		"restart ends crashes": {add(on(injector.Restart, "a")), nil, "add a, clear a, clear a", is(nil)},
		"clear all":            {end(), nil, "clear a, clear a, clear b", is(nil)},
		"clear one":            {end("2"), nil, "clear a", is(nil)},
		"clear an unknown one": {end("2", "3"), nil, "", is(ErrUnknownFault)},
	} {
		control := &fakeControl{failing: c.failing}
		err := c.do(Injector{Conn: &Conn{control: control}, View: view, Timeout: time.Minute})
		if calls := strings.Join(slices.Sorted(slices.Values(control.calls)), ", "); calls != c.calls || !c.err(err) {
			t.Errorf("%s: calls %q and error %v; want calls %q", name, calls, err, c.calls)
		}
	}
}
