package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node/client"
)

func init() { commands = append(commands, newFaultCommand) }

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
without, it lasts until "raftwave fault clear".`,
			Example: `  raftwave fault add 'crash: leader, for: 30s'
  raftwave fault add 'partition: [[n0, n1], [n2, n3, n4]]'
  raftwave fault add 'loss: {from: leader, to: follower, by: 40%}, for: 1m'`,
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

// faultSession is one fault command, with the cluster as it found it.
type faultSession struct {
	liveFlags
	conn     *client.Conn
	view     client.View
	out, log io.Writer
}

func newFaultVerb(verb func(*faultSession, context.Context, []string) error, cmd *cobra.Command) *cobra.Command {
	var s faultSession
	s.register(cmd, viewTimeout)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return s.call(cmd, func(ctx context.Context, conn *client.Conn) (err error) {
			s.conn, s.out, s.log = conn, cmd.OutOrStdout(), cmd.ErrOrStderr()
			if s.view, err = conn.View(ctx); err != nil {
				return err
			}
			// An unreachable member may have used up the time for the view.
			return verb(&s, cmd.Context(), args)
		})
	}
	return cmd
}

func (s *faultSession) list(context.Context, []string) error {
	s.warnOfUnreachable("may hold more faults")
	return s.print(liveFaults(s.view), "No fault is in force.", "")
}

func (s *faultSession) clear(ctx context.Context, ids []string) error {
	faults := liveFaults(s.view)
	for _, id := range ids {
		if !slices.ContainsFunc(faults, func(f liveFault) bool { return f.ID == id }) {
			return exit.BadInput(fmt.Errorf("no fault in force has the ID %q; it may have ended, see `raftwave fault list`", id))
		}
	}
	faults = slices.DeleteFunc(faults, func(f liveFault) bool { return len(ids) > 0 && !slices.Contains(ids, f.ID) })
	var err error
	for _, f := range faults {
		err = errors.Join(err, s.end(ctx, f.ID, f.HeldBy))
	}
	if err != nil {
		return err
	}
	s.warnOfUnreachable("may still hold faults")
	return s.print(faults, "No fault is in force.", "Cleared:\n")
}

func (s *faultSession) end(ctx context.Context, id string, holders []string) error {
	return s.tell(ctx, holders, func(ctx context.Context, n client.Node) error { return n.ClearFault(ctx, id) })
}

// tell calls the named nodes together, so that a fault starts or ends on all at once.
func (s *faultSession) tell(ctx context.Context, names []string, call func(context.Context, client.Node) error) error {
	ctx, cancel := context.WithTimeout(ctx, s.patience)
	defer cancel()
	errs := make([]error, len(names))
	var calls sync.WaitGroup
	for i, name := range names {
		calls.Go(func() {
			if err := call(ctx, s.conn.Node(name)); err != nil {
				errs[i] = fmt.Errorf("%s: %w", name, err)
			}
		})
	}
	calls.Wait()
	return errors.Join(errs...)
}

func (s *faultSession) warnOfUnreachable(consequence string) {
	if names := s.view.Names(client.Unreachable); len(names) > 0 {
		fmt.Fprintf(s.log, "raftwave: %s did not answer, and %s\n", table.Printable(strings.Join(names, ", ")), consequence)
	}
}

func (s *faultSession) print(faults []liveFault, none, heading string) error {
	if s.asJSON {
		return printJSON(s.out, map[string][]liveFault{"faults": faults})
	}
	text := none + "\n"
	if len(faults) > 0 {
		text = heading + liveFaultTable(faults).String()
	}
	_, err := io.WriteString(s.out, text)
	return err
}

// liveFault is a fault in the JSON of status and fault.
type liveFault struct {
	ID     string         `json:"id"`
	Text   string         `json:"text"`
	Fault  injector.Fault `json:"fault"`
	Left   *float64       `json:"left_s"` // null: until it is cleared
	HeldBy []string       `json:"held_by"`
}

func newLiveFault(a injector.Active, holders ...string) liveFault {
	f := liveFault{ID: a.ID, Text: a.Fault.String(), Fault: a.Fault, HeldBy: holders}
	if a.Left > 0 {
		f.Left = new(a.Left.Seconds())
	}
	return f
}

func liveFaults(view client.View) []liveFault {
	faults, place := []liveFault{}, map[string]int{}
	for _, s := range view {
		for _, a := range s.Faults {
			if i, seen := place[a.ID]; seen {
				faults[i].HeldBy = append(faults[i].HeldBy, s.Name)
			} else {
				place[a.ID], faults = len(faults), append(faults, newLiveFault(a, s.Name))
			}
		}
	}
	return faults
}

func liveFaultTable(faults []liveFault) *table.Table {
	t := table.New("id", "fault", "ends", "held by")
	for _, f := range faults {
		ends := "when cleared"
		if f.Left != nil {
			ends = "in " + time.Duration(*f.Left*float64(time.Second)).Round(100*time.Millisecond).String()
		}
		t.Add(f.ID, f.Text, ends, strings.Join(f.HeldBy, ", "))
	}
	return t
}
