package cli

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node/client"
)

// add joins its arguments, so that a simple fault needs no quotes.
func (s *faultSession) add(ctx context.Context, args []string) error {
	spec, err := parseLiveFault(strings.Join(args, " "), s.View.Names())
	if err != nil {
		return exit.BadInput(err)
	}
	fault, err := spec.Resolve(s.View.Roles(), rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	if err != nil {
		return fmt.Errorf("%w; see `raftwave status`", err)
	}
	if fault.Kind.Info().Target != injector.Nodes {
		s.warnOfUnreachable("will not apply this fault to calls of its own")
	}
	added, err := s.Add(ctx, fault, spec.For)
	var partial *client.RollbackError
	switch {
	case errors.As(err, &partial):
		return fmt.Errorf("%w; end it with `raftwave fault clear %s`", err, partial.ID)
	case err != nil:
		return err
	case fault.Kind == injector.Restart:
		return s.print(nil, "Restarted "+strings.Join(fault.Nodes, ", ")+".", "")
	}
	return s.print([]client.Fault{added}, "", "")
}

func parseLiveFault(text string, nodes []string) (injector.Spec, error) {
	spec, err := scenario.ParseFault(text, nodes)
	switch {
	case err != nil:
	case spec.At > 0:
		err = errors.New("at: a fault on a running cluster starts at once; remove `at`")
	case spec.Kind.Info().Target == injector.Generator:
		err = fmt.Errorf("%s: only a run draws such faults; put the line in a scenario for `raftwave run --on attach`", spec.Kind)
	}
	return spec, err
}
