package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/report"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

type reportCommand struct {
	out    string
	asJSON bool
}

func newReportCommand() *cobra.Command {
	var c reportCommand
	cmd := &cobra.Command{
		Use:     "report DIR...",
		GroupID: groupStudy,
		Short:   "Rebuild the summary and the HTML report from records, or compare runs",
		Long: `Compute summary.json, summary.csv and report.html from the records that run stored, and
print the result. Shards of one sweep are merged; different runs are compared on one page.
A run that was stopped is marked as partial. Nothing is run again.

Exit codes: 0 done, 1 a safety check or an expect line failed, 2 bad input,
3 a point could not be carried out or the files could not be written.`,
		Example: `  raftwave report results/site-20260301-101500    write into that folder
  raftwave report part1 part2 part3 --out whole   merge the shards of a sweep
  raftwave report before after                    compare, in a new folder under results/`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("give one or more folders that `raftwave run` wrote")
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              c.run,
	}
	cmd.Flags().StringVar(&c.out, "out", "", "write to `DIR`, which must be new or empty (default: the folder given, or for several a new one under results/)")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print the summary, or those of several runs, as one JSON document")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func (c *reportCommand) run(cmd *cobra.Command, folders []string) error {
	inPlace := len(folders) == 1 && (c.out == "" || result.SameFolder(c.out, folders[0]))
	if inPlace {
		lock, err := lockRun(folders[0])
		if err != nil {
			return errclass.BadInput(err)
		}
		defer lock.Close()
		c.out = folders[0]
	} else if err := checkVacant(c.out); err != nil {
		return errclass.BadInput(fmt.Errorf("--out %w", err))
	}
	runs, err := summary.Read(cmd.Context(), folders...)
	if err != nil {
		return cmp.Or(cmd.Context().Err(), errclass.BadInput(err))
	}
	// A result that cannot be stored is still shown.
	storing := c.store(runs)
	printing := c.print(cmd.OutOrStdout(), runs, storing == nil)
	return cmp.Or(storing, printing, runner.Outcome(runs...))
}

// lockRun keeps a partial summary from replacing the one that a run is about to write.
func lockRun(path string) (io.Closer, error) {
	folder, err := result.Open(path)
	if err != nil {
		return nil, err
	}
	lock, err := folder.Lock()
	if err != nil {
		return nil, fmt.Errorf("%w; --out DIR reports on what there is so far", err)
	}
	return lock, nil
}

func checkVacant(path string) error {
	entries, err := os.ReadDir(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("%s: it cannot be used as a folder: %w; name a new or empty one", path, errors.Unwrap(err))
	case len(entries) > 0:
		return fmt.Errorf("%s: %w; name another folder", path, result.ErrTaken)
	}
	return nil
}

func (c *reportCommand) store(runs []*summary.Summary) (err error) {
	if c.out == "" {
		c.out, err = runner.NewReportFolder(runs)
	} else {
		err = os.MkdirAll(c.out, 0o777)
	}
	if err != nil {
		return fmt.Errorf("cannot make a folder for the report: %w; name another with --out", err)
	}
	return runner.Publish(c.out, runs...)
}

func (c *reportCommand) print(w io.Writer, runs []*summary.Summary, stored bool) error {
	switch {
	case c.asJSON && len(runs) == 1:
		return printJSON(w, runs[0])
	case c.asJSON:
		return printJSON(w, runner.Compare(runs))
	}
	var b strings.Builder
	for i, s := range runs {
		if len(runs) == 1 {
			b.WriteString(s.Text(report.Planned(s)))
		} else {
			fmt.Fprintf(&b, "Run %s, from %s\n%s\n", report.Letter(i), table.Printable(s.Folders[0].Path), s.Text(report.Planned(s)))
		}
	}
	if stored {
		b.WriteString(whereResultsAre(c.out))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
