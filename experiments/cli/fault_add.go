package cli

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
)

// add joins its arguments, so that a simple fault needs no quotes.
func (s *faultSession) add(ctx context.Context, args []string) error {
	spec, err := parseLiveFault(strings.Join(args, " "), s.view.Names())
	if err != nil {
		return exit.BadInput(err)
	}
	roles := injector.Roles{Nodes: s.view.Names(), Leader: s.view.Leader(), Down: s.view.Names(node.Down, node.Paused, client.Unreachable)}
	fault, err := spec.Resolve(roles, rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	if err != nil {
		return fmt.Errorf("%w; see `raftwave status`", err)
	}
	holders, err := s.holders(fault)
	if err != nil {
		return err
	}
	a := injector.Active{ID: fmt.Sprintf("f%05x", rand.N(1<<20)), Fault: fault, Left: spec.For}
	if fault.Kind == injector.Restart {
		return s.restart(ctx, a)
	}
	if err := s.begin(ctx, a, holders); err != nil {
		return err
	}
	return s.print([]liveFault{newLiveFault(a, holders...)}, "", "")
}

func parseLiveFault(text string, nodes []string) (injector.Spec, error) {
	spec, err := scenario.ParseFault(text, nodes)
	switch {
	case err != nil:
	case spec.At > 0:
		err = errors.New("at: a fault on a running cluster starts at once; remove `at`")
	case spec.Kind == injector.Churn, spec.Kind == injector.NodeFailure, spec.Kind == injector.Random:
		err = fmt.Errorf("%s: only a run draws such faults; put the line in a scenario for `raftwave run --on attach`", spec.Kind)
	}
	return spec, err
}

// holders returns who must know of a fault: its own nodes or, for one on
// links, every node that answers, since each sender decides for its own calls.
func (s *faultSession) holders(f injector.Fault) ([]string, error) {
	absent := s.view.Names(client.Unreachable)
	if len(f.Nodes) == 0 || f.Kind == injector.Jam {
		s.warnOfUnreachable("will not apply this fault to calls of its own")
		return slices.DeleteFunc(s.view.Names(), func(n string) bool { return slices.Contains(absent, n) }), nil
	}
	for _, n := range s.view {
		if n.Role == client.Unreachable && slices.Contains(f.Nodes, n.Name) {
			return nil, fmt.Errorf("%s cannot be given a fault: %s", n.Name, n.Error)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(f.Nodes))), nil
}

// begin takes a fault back if it did not reach all its holders, on Ctrl-C too.
func (s *faultSession) begin(ctx context.Context, a injector.Active, holders []string) error {
	err := s.tell(ctx, holders, func(ctx context.Context, n client.Node) error { return n.AddFault(ctx, a) })
	if err != nil && s.end(context.WithoutCancel(ctx), a.ID, holders) != nil {
		return fmt.Errorf("%w\nSome nodes may hold the fault; end it with `raftwave fault clear %s`", err, a.ID)
	}
	return err
}

// restart crashes the nodes and then ends all their crashes. Its own crash
// has a length, in case this command is killed in between.
func (s *faultSession) restart(ctx context.Context, a injector.Active) error {
	crash := injector.Active{ID: a.ID, Fault: injector.Fault{Kind: injector.Crash, Nodes: a.Fault.Nodes}, Left: time.Second}
	if err := s.begin(ctx, crash, a.Fault.Nodes); err != nil {
		return err
	}
	var err error
	for _, f := range append(liveFaults(s.view), newLiveFault(crash, a.Fault.Nodes...)) {
		if f.Fault.Kind == injector.Crash {
			restarted := slices.DeleteFunc(slices.Clone(f.HeldBy), func(n string) bool { return !slices.Contains(a.Fault.Nodes, n) })
			err = errors.Join(err, s.end(ctx, f.ID, restarted))
		}
	}
	if err != nil {
		return err
	}
	return s.print([]liveFault{}, "Restarted "+strings.Join(a.Fault.Nodes, ", ")+".", "")
}
