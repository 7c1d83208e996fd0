package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

type replayCommand struct {
	app    node.App
	point  int
	out    string
	asJSON bool
}

// replayed is what replay --json prints.
type replayed struct {
	*summary.Summary
	Identical bool `json:"identical"`
	// FirstDifference is empty too if the first run has no whole records to compare.
	FirstDifference string `json:"first_difference,omitempty"`
}

func newReplayCommand(app node.App) *cobra.Command {
	c := replayCommand{app: app}
	cmd := &cobra.Command{
		Use:     "replay DIR",
		GroupID: groupFailures,
		Short:   "Run one point of a result again, with Raft's log",
		Long: `Run one point of a virtual run again, alone and with Raft's own log, and compare the
records. On the exact build that made the result (make exact), it is the same run. On
any other build it has the same arrivals and faults, and Raft's timers differ.

Exit codes are those of run, and 3 if an exact run did not repeat.`,
		Example: "  raftwave replay results/chaos-20260301-120000 --point 2",
		Args:    needsFolder,
		RunE:    c.run,
	}
	f := cmd.Flags()
	f.IntVar(&c.point, "point", 0, "run the point with number `N`; needed if there are several")
	f.StringVar(&c.out, "out", "", "write the results to `DIR`, which must be new or empty (default: a new folder under results/)")
	f.BoolVar(&c.asJSON, "json", false, "print the summary as one JSON document")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func needsFolder(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one folder that `raftwave run` wrote, not %d", len(args))
	}
	return nil
}

// openResult opens a folder whose points this program can run.
func openResult(path string, app node.App) (*result.Folder, error) {
	f, err := result.Open(path)
	if err != nil {
		return nil, errclass.BadInput(err)
	}
	return f, runner.CheckApp(f, app)
}

func (c *replayCommand) run(cmd *cobra.Command, args []string) error {
	from, err := openResult(args[0], c.app)
	if err != nil {
		return err
	}
	i, err := c.choose(cmd, from)
	if err != nil {
		return errclass.BadInput(err)
	}
	to, err := runner.NewReplayFolder(from, i, c.out)
	if errors.Is(err, result.ErrTaken) {
		return fmt.Errorf("--out %w; name another folder", err)
	} else if err != nil {
		return err
	}
	s, err := (&runFlags{app: c.app, jobs: 1}).run(cmd, to)
	if s == nil || cmd.Context().Err() != nil {
		return err
	}
	r := replayed{Summary: s}
	verdict, comparing := r.compare(from, to, i)
	if comparing != nil { // it outranks a violation, which is what a replay is expected to show
		err = comparing
	}
	if c.asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), r))
	}
	text := s.Text(false) + table.Wrap(verdict)
	if hasRaftLog(to, i) {
		text += "Raft's log: " + table.Printable(to.Point(i).RaftLog()) + "\n"
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), text+whereResultsAre(to.Path))
	return errors.Join(err, printing)
}

func (c *replayCommand) choose(cmd *cobra.Command, f *result.Folder) (int, error) {
	if cmd.Flags().Changed("point") {
		return f.Find(c.point)
	}
	own := f.Header.Own()
	if len(own) != 1 {
		return 0, fmt.Errorf("%s has %s; choose one with --point N, by its number in the tables", f.Path, table.Plural(len(own), "point"))
	}
	return own[0], nil
}

// hasRaftLog is false for a point that failed before its nodes started.
func hasRaftLog(f *result.Folder, i int) bool {
	_, err := os.Stat(f.Point(i).RaftLog())
	return err == nil
}

// compare says whether the point's second run is its first. It fails if it should be, and is not.
func (r *replayed) compare(first, second *result.Folder, i int) (string, error) {
	whole := first.Point(i).Failure() != ""
	err := first.Point(i).Events(func(e *result.Event) { whole = whole || e.Kind == result.Ended })
	if err != nil {
		return "", errclass.BadInput(err)
	}
	if !whole || !hasRaftLog(second, i) {
		return "The first run has no whole records of this point, so there is nothing to compare.", nil
	}
	if r.FirstDifference, err = result.FirstDifference(first.Point(i), second.Point(i)); err != nil {
		return "", err
	}
	r.Identical = r.FirstDifference == ""
	switch was, is := &first.Header, &second.Header; {
	case r.Identical:
		return "This is the same run: the records are identical.", nil
	case !was.Exact:
		return "This is NOT the same run, since the first was not exact. Only runs of the exact build repeat; see `make exact`.", nil
	case is.Build != was.Build:
		return fmt.Sprintf("This is NOT the same run. To repeat that one, use the exact build %v, of raftwave %s.", was.Build, table.Printable(was.Raftwave)), nil
	}
	return "This is NOT the same run, although both are exact.", fmt.Errorf("the records differ from %s on; unless they were edited, the application depends on "+
		"something that no seed fixes, such as crypto/rand, a file, or the order of a map keyed by pointers", r.FirstDifference)
}
