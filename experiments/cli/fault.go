package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node/client"
)

func newFaultCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "fault",
		GroupID: groupLive,
		Short:   "Add, list and clear faults on a running cluster",
		Example: `  raftwave fault add 'crash: leader, for: 30s'
  raftwave fault list
  raftwave fault clear`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(
		newFaultVerb((*faultSession).add, &cobra.Command{
			Use:   "add FAULT",
			Short: "Put a fault in force, written as a line of a scenario's faults",
			Long: `Put a fault in force, written as a line of a scenario's faults.

It starts at once. With "for", the nodes end it themselves after that time;
without, it lasts until "raftwave fault clear". Only a run can have
"churn", "node_failure", "random", "neighbour", "wipe" and "every".

The leader carries out "transfer", "add", "add_non_voter", "promote", "demote"
and "remove". They take no "for", and "raftwave fault clear" does not undo them.`,
			Example: `  raftwave fault add 'crash: leader, for: 30s'
  raftwave fault add 'partition: [[n0, n1], [n2, n3, n4]]'
  raftwave fault add 'loss: {from: leader, to: follower, by: 40%}, for: 1m'
  raftwave fault add 'transfer: n1'`,
			Args: cobra.MinimumNArgs(1),
		}),
		newFaultVerb((*faultSession).list, &cobra.Command{
			Use: "list", Short: "List the faults in force", Example: "  raftwave fault list --json", Args: cobra.NoArgs,
		}),
		newFaultVerb((*faultSession).clear, &cobra.Command{
			Use: "clear [ID...]", Short: "End the faults with these IDs, or all", Example: "  raftwave fault clear\n  raftwave fault clear f3a9c1",
		}),
	)
	return cmd
}

// faultSession is the state of one fault command.
type faultSession struct {
	liveFlags
	client.Injector
	out, log io.Writer
}

func newFaultVerb(verb func(*faultSession, context.Context, []string) error, cmd *cobra.Command) *cobra.Command {
	var s faultSession
	s.register(cmd, viewTimeout)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return s.call(cmd, func(ctx context.Context, conn *client.Conn) (err error) {
			s.Conn, s.Timeout, s.out, s.log = conn, s.limit, cmd.OutOrStdout(), cmd.ErrOrStderr()
			if s.View, err = conn.View(ctx); err != nil {
				return err
			}
			// An unreachable member may have used up the time for the view.
			return verb(&s, cmd.Context(), args)
		})
	}
	return cmd
}

// add joins its arguments, so that a simple fault needs no quotes.
func (s *faultSession) add(ctx context.Context, args []string) error {
	spec, err := parseLiveFault(strings.Join(args, " "), s.View.Names())
	if err != nil {
		return errclass.BadInput(err)
	}
	fault, err := spec.Resolve(s.View.Roles(), rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	if err != nil {
		return fmt.Errorf("%w; see `raftwave status`", err)
	}
	if target := fault.Kind.Info().Target; target == injector.Servers {
		return s.operate(ctx, fault)
	} else if target != injector.Nodes {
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
	case spec.Every > 0 && spec.Kind != injector.Random:
		err = errors.New("every: only a run repeats a fault; remove `every`, or put the line in a scenario for `raftwave run --on attach`")
	case spec.Kind.Info().Target == injector.Generator:
		err = fmt.Errorf("%s: only a run draws such faults; put the line in a scenario for `raftwave run --on attach`", spec.Kind)
	case spec.Kind == injector.Wipe:
		err = errors.New("wipe: only a run takes a node through its steps; put the line in a scenario for `raftwave run`")
	case spec.Kind.Info().Target == injector.Servers && spec.For > 0:
		err = fmt.Errorf("for: no node holds an operation, so none can undo it; remove `for`, and later give `%s` to `raftwave fault add`", spec.Kind.Info().Undo)
	case spec.Kind.Info().Target == injector.Channel:
		err = spec.Validate(nodes)
	}
	return spec, err
}

func (s *faultSession) list(context.Context, []string) error {
	s.warnOfUnreachable("may hold more faults")
	return s.print(s.View.Faults(), noFault, "")
}

func (s *faultSession) clear(ctx context.Context, ids []string) error {
	faults, err := s.Clear(ctx, ids...)
	if errors.Is(err, client.ErrUnknownFault) {
		return errclass.BadInput(fmt.Errorf("%w; it may have ended, see `raftwave fault list`", err))
	} else if err != nil {
		return err
	}
	s.warnOfUnreachable("may still hold faults")
	return s.print(faults, noFault, "Cleared:\n")
}

func (s *faultSession) warnOfUnreachable(consequence string) {
	if names := s.View.Names(client.Unreachable); len(names) > 0 {
		fmt.Fprintf(s.log, "raftwave: %s did not answer, and %s\n", table.Printable(strings.Join(names, ", ")), consequence)
	}
}

const noFault = "No fault is in force."

func (s *faultSession) print(faults []client.Fault, none, heading string) error {
	return printFaults(s.out, liveFaults(faults), s.asJSON, none, heading)
}

func printFaults(w io.Writer, faults []liveFault, asJSON bool, none, heading string) error {
	if asJSON {
		return printJSON(w, map[string][]liveFault{"faults": faults})
	}
	text := none + "\n"
	if len(faults) > 0 {
		text = heading + liveFaultTable(faults).String()
	}
	_, err := io.WriteString(w, text)
	return err
}

// liveFault is a fault in the JSON of status and fault.
type liveFault struct {
	ID     string         `json:"id"`
	Text   string         `json:"text"`
	Fault  injector.Fault `json:"fault"`
	Left   *float64       `json:"left_s"`           // null: until it is cleared
	HeldBy []string       `json:"held_by,omitzero"` // nil under `net`, whose emulator holds them all
}

func liveFaults(faults []client.Fault) []liveFault {
	out := make([]liveFault, len(faults))
	for i, f := range faults {
		out[i] = liveFault{ID: f.ID, Text: f.Fault.String(), Fault: f.Fault, HeldBy: f.HeldBy}
		if f.Left > 0 {
			out[i].Left = new(f.Left.Seconds())
		}
	}
	return out
}

func liveFaultTable(faults []liveFault) *table.Table {
	heldBy := "held by"
	if faults[0].HeldBy == nil {
		heldBy = ""
	}
	t := table.New("id", "fault", "ends", heldBy)
	for _, f := range faults {
		ends := "when cleared"
		if f.Left != nil {
			ends = "in " + time.Duration(*f.Left*float64(time.Second)).Round(100*time.Millisecond).String()
		}
		t.Add(f.ID, f.Text, ends, strings.Join(f.HeldBy, ", "))
	}
	return t
}
