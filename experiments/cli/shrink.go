package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/shrink"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/exact"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

const mostSeeds = 100_000

type shrinkCommand struct {
	app                node.App
	point, seeds, jobs int
	failure, time, out string
	asJSON             bool
}

func newShrinkCommand(app node.App) *cobra.Command {
	c := shrinkCommand{app: app}
	cmd := &cobra.Command{
		Use:     "shrink DIR",
		GroupID: groupFailures,
		Short:   "Reduce a run that failed to a small scenario",
		Long: `Take a point of a result that violated a check, failed an expect line, crashed, or showed
a defect of hashicorp/raft. Turn its random faults into a list, then drop and shorten faults
and load for as long as it fails in the same way. Each candidate is tried on several seeds,
in virtual time. Write the smallest, with what happens in it and how often it fails.

Exit codes: 0 done, 2 bad input or nothing failed, 3 the failure did not show again,
130 interrupted; the smallest so far is then written.`,
		Example: `  raftwave shrink results/soak-20260301-120000/seed-17-point-5
  raftwave shrink results/chaos-20260301-120000 --failure pipeline_deadlock --out deadlock.yaml`,
		Args: needsFolder,
		RunE: c.run,
	}
	f := cmd.Flags()
	f.IntVar(&c.point, "point", 0, "take the point with number `N` (default: the first that has the failure)")
	f.StringVar(&c.failure, "failure", "", "keep the failure of this `NAME`: a check, the metric of an expect line, a defect, or error (default: the worst, but no defect)")
	f.IntVar(&c.seeds, "seeds", 100, "try a candidate on up to `N` seeds, and measure the result on as many")
	f.StringVar(&c.time, "time", "10min", "take no more than about this much `TIME`")
	registerJobs(cmd, &c.jobs)
	f.StringVar(&c.out, "out", "", "write the scenario to `FILE` (default: shrunk.yaml in DIR)")
	f.BoolVar(&c.asJSON, "json", false, "print one JSON document")
	return cmd
}

func (c *shrinkCommand) run(cmd *cobra.Command, args []string) error {
	s, err := c.prepare(cmd, args[0])
	if err != nil {
		return errclass.BadInput(err)
	}
	r, err := c.shrink(cmd, s)
	if r == nil {
		return err
	}
	var unknown error
	r.Build, unknown = exact.This()
	err = errors.Join(err, unknown, r.Write(c.out))
	if c.asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), r))
	}
	text := r.Text()
	if r.File != "" {
		text += "\nScenario: " + table.Printable(r.File) + "\n"
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), text)
	return errors.Join(err, printing)
}

func (c *shrinkCommand) prepare(cmd *cobra.Command, dir string) (s *shrink.Shrinker, err error) {
	s = &shrink.Shrinker{Exact: exact.Enabled, Jobs: c.jobs, Seeds: c.seeds}
	if c.seeds < 1 || c.seeds > mostSeeds {
		return nil, fmt.Errorf("--seeds: %d is out of range; give 1 to %d", c.seeds, mostSeeds)
	}
	s.Time, err = parseTime("--time", c.time)
	if err := cmp.Or(err, atLeastOne("--jobs", c.jobs)); err != nil {
		return nil, err
	}
	folder, err := openResult(dir, c.app)
	if err != nil {
		return nil, err
	}
	c.out = cmp.Or(c.out, filepath.Join(dir, "shrunk.yaml"))
	if err := shrink.CheckWrite(c.out); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	if s.Failed, s.Failure, err = c.choose(cmd, folder); err != nil {
		return nil, err
	}
	if p, m := s.Failed.Setup, s.Failed.Measured; folder.Header.Precision.MaxRequests > 0 && m != nil && m.Requests > 0 {
		p.Trials, p.Workload.Requests, p.Workload.Duration = m.Trials, m.Requests, 0 // as long as --precision made it
	}
	if folder.Header.On != result.Virtual {
		printNotes(cmd, []string{fmt.Sprintf("The run was on %s. It is shrunk in virtual time, where the failure may not show.", folder.Header.On)})
	}
	s.Base, err = scenario.Isolate(s.Failed.Setup, filepath.Join(dir, result.ScenarioFile), s.Failed.Number-1)
	return s, err
}

// choose returns the first point that has the failure which the flags ask for.
func (c *shrinkCommand) choose(cmd *cobra.Command, folder *result.Folder) (*summary.Point, summary.Failure, error) {
	one, where := cmd.Flags().Changed("point"), folder.Path
	if _, err := folder.Find(c.point); one && err != nil {
		return nil, summary.Failure{}, err
	} else if one {
		where = fmt.Sprintf("point %d of %s", c.point, where)
	}
	runs, err := summary.Read(cmd.Context(), folder.Path)
	if err != nil {
		return nil, summary.Failure{}, err
	}
	var others []string
	for i := range runs[0].Points {
		p := &runs[0].Points[i]
		if one && p.Number != c.point {
			continue
		}
		for _, f := range p.Failures() {
			if f.Name == c.failure || c.failure == "" && f.Kind != summary.RaftDefect {
				return p, f, nil
			} else if !slices.Contains(others, f.Name) {
				others = append(others, f.Name)
			}
		}
	}
	problem := "no check was violated and no expect line failed in " + where
	if c.failure != "" {
		problem = fmt.Sprintf("--failure: there is no %q in %s", c.failure, where)
	}
	if len(others) == 0 {
		return nil, summary.Failure{}, fmt.Errorf("%s; to shrink something else, bound it in an expect line and run again", problem)
	}
	return nil, summary.Failure{}, fmt.Errorf("%s; give --failure %s", problem, table.Or(others, len(others)))
}

func (c *shrinkCommand) shrink(cmd *cobra.Command, s *shrink.Shrinker) (r *shrink.Result, err error) {
	scratch, err := runner.NewScratch(c.app)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, scratch.Close()) }()
	began := time.Now()
	defer showProgress(cmd.ErrOrStderr(), false, func() (float64, string) {
		runs, faults := s.Progress()
		return float64(time.Since(began)) / float64(s.Time), fmt.Sprintf("%d runs, %s left", runs, table.Plural(faults, "fault"))
	})()
	s.Measure = scratch.Measure
	switch r, err = s.Shrink(cmd.Context()); {
	case errors.Is(err, context.Canceled):
		err = errors.New("interrupted")
	case errors.Is(err, shrink.ErrNotSeen):
		err = fmt.Errorf("%w; give more --seeds and --time. A run of the exact build (`make exact`) always fails again on that build", err)
	}
	return r, err
}
