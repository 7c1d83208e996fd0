package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/raftwave/raftwave/injector"
)

var (
	// ErrUnknownFault means that no node in the view has a fault with the given ID.
	ErrUnknownFault = errors.New("no fault in force has the ID")
	// ErrTargetUnreachable means that a fault is on a node that did not answer.
	ErrTargetUnreachable = errors.New("cannot be given a fault")
)

// RollbackError means that a fault did not reach all its nodes, and could not
// be cleared from all of them either.
type RollbackError struct {
	ID  string // of the fault
	Err error  // why it did not reach them
}

func (e *RollbackError) Error() string { return e.Err.Error() + "\nSome nodes may hold the fault" }
func (e *RollbackError) Unwrap() error { return e.Err }

// Injector starts and ends faults on a running cluster.
type Injector struct {
	Conn    *Conn
	View    View          // a recent one: it says which nodes answer and which faults they have
	Timeout time.Duration // for each round of calls; must be positive
}

// Add starts a resolved fault, for a duration or, if that is 0, until it is
// cleared. A fault on links goes to every node that answers, because each
// sender applies it to its own calls. If a call fails or ctx ends, Add rolls
// the fault back. A restart is over when Add returns, and its result is zero.
func (in Injector) Add(ctx context.Context, f injector.Fault, duration time.Duration) (Fault, error) {
	unreachable := in.View.Names(Unreachable)
	nodes := slices.DeleteFunc(in.View.Names(), func(n string) bool { return slices.Contains(unreachable, n) })
	if f.Kind.Info().Target == injector.Nodes {
		nodes = slices.Compact(slices.Sorted(slices.Values(f.Nodes)))
		for _, n := range in.View {
			if n.Role == Unreachable && slices.Contains(nodes, n.Name) {
				return Fault{}, fmt.Errorf("%s %w: %s", n.Name, ErrTargetUnreachable, n.Error)
			}
		}
	}
	id := fmt.Sprintf("f%05x", rand.N(1<<20))
	if f.Kind == injector.Restart {
		return Fault{}, in.restart(ctx, id, f.Nodes)
	}
	added := Fault{injector.Active{ID: id, Fault: f, Left: duration}, nodes}
	return added, in.start(ctx, added)
}

// Clear ends the faults with these IDs, or all if none is given, and returns
// them. It ends none if an ID is unknown.
func (in Injector) Clear(ctx context.Context, ids ...string) (faults []Fault, err error) {
	faults = in.View.Faults()
	for _, id := range ids {
		if !slices.ContainsFunc(faults, func(f Fault) bool { return f.ID == id }) {
			return nil, fmt.Errorf("%w %q", ErrUnknownFault, id)
		}
	}
	faults = slices.DeleteFunc(faults, func(f Fault) bool { return len(ids) > 0 && !slices.Contains(ids, f.ID) })
	for _, f := range faults {
		err = errors.Join(err, in.end(ctx, f))
	}
	return faults, err
}

// restart crashes the nodes and then ends all their crashes. Its own crash
// has a duration, in case the caller is killed in between.
func (in Injector) restart(ctx context.Context, id string, nodes []string) (err error) {
	crash := Fault{injector.Active{ID: id, Fault: injector.Fault{Kind: injector.Crash, Nodes: nodes}, Left: time.Second}, nodes}
	if err := in.start(ctx, crash); err != nil {
		return err
	}
	for _, f := range append(in.View.Faults(), crash) {
		if f.Fault.Kind == injector.Crash {
			f.HeldBy = slices.DeleteFunc(slices.Clone(f.HeldBy), func(n string) bool { return !slices.Contains(nodes, n) })
			err = errors.Join(err, in.end(ctx, f))
		}
	}
	return err
}

func (in Injector) start(ctx context.Context, f Fault) error {
	err := in.broadcast(ctx, f.HeldBy, func(ctx context.Context, n Node) error { return n.AddFault(ctx, f.Active) })
	if err != nil && in.end(context.WithoutCancel(ctx), f) != nil {
		return &RollbackError{f.ID, err}
	}
	return err
}

func (in Injector) end(ctx context.Context, f Fault) error {
	return in.broadcast(ctx, f.HeldBy, func(ctx context.Context, n Node) error { return n.ClearFault(ctx, f.ID) })
}

// broadcast calls the nodes concurrently, so that a fault starts or ends on all at once.
func (in Injector) broadcast(ctx context.Context, names []string, call func(context.Context, Node) error) error {
	ctx, cancel := context.WithTimeout(ctx, in.Timeout)
	defer cancel()
	errs := make([]error, len(names))
	var calls sync.WaitGroup
	for i, name := range names {
		calls.Go(func() {
			if err := call(ctx, in.Conn.Node(name)); err != nil {
				errs[i] = fmt.Errorf("%s: %w", name, err)
			}
		})
	}
	calls.Wait()
	return errors.Join(errs...)
}
