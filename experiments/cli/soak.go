package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/soak"
	"github.com/raftwave/raftwave/internal/exact"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

type soakCommand struct {
	input                scenarioInput
	soak                 soak.Soak
	shard, time, timeout string
	asJSON               bool
}

func newSoakCommand(app node.App) *cobra.Command {
	c := &soakCommand{input: scenarioInput{app: app}, soak: soak.Soak{App: app}}
	cmd := &cobra.Command{
		Use:     "soak [SCENARIO]",
		GroupID: groupFailures,
		Short:   "Run a scenario on many seeds, and keep the runs that fail",
		Long: `Run the points of a scenario in virtual time, on its seed and then on each next one. Keep
the result of a run only if it violates a check, fails an expect line, crashes or hangs.
With no SCENARIO it is the built-in soak: the random mix on each size, mode and MAC.
Stop it at any time. The same command with the same --out goes on from there.

Exit codes: 0 no run failed, 1 some did, 2 bad input, 3 the runs could not be carried out,
130 interrupted.`,
		Example: `  raftwave soak --runs 3000 --out soaked
  raftwave soak --shard 2/8 --runs 1000000 --time 8h --out part2
  raftwave soak chaos --defect old_snapshot --keep 1`,
		Args: oneScenario,
		RunE: c.run,
	}
	c.input.register(cmd)
	f, s := cmd.Flags(), &c.soak
	f.IntVar(&s.Runs, "runs", 3000, "end after `N` runs, over all shards")
	f.StringVar(&c.time, "time", "", "end after this much `TIME`, if that is sooner")
	f.IntVar(&s.Keep, "keep", 100, "end when `N` runs have been kept")
	f.StringSliceVar(&s.Defects, "defect", nil, "also keep the runs that show the defect of hashicorp/raft of this `NAME`; repeatable")
	f.StringVar(&c.timeout, "timeout", "10min", "count a run as hung after this much real `TIME`")
	f.StringVar(&c.shard, "shard", "", "make only part `i/n` of the runs, with i from 1")
	registerJobs(cmd, &s.Jobs)
	f.StringVar(&s.Dir, "out", "", "keep the runs in `DIR`, and go on with a soak that is there (default: a new folder under results/)")
	f.BoolVar(&c.asJSON, "json", false, "print one JSON document")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func (c *soakCommand) run(cmd *cobra.Command, args []string) (err error) {
	ctx, s := cmd.Context(), &c.soak
	if c.time != "" {
		limit, err := parseTime("--time", c.time)
		if err != nil {
			return errclass.BadInput(err)
		}
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, limit)
		defer stop()
	}
	if err := cmp.Or(c.checkFlags(), c.load(args)); err != nil {
		return errclass.BadInput(err)
	}
	if s.Dir == "" {
		if s.Dir, err = runner.NewDir(runner.FolderName(s.Scenario.Name) + "-failures"); err != nil {
			return err
		}
	}
	if printNotes(cmd, s.Scenario.Notes()); !exact.Enabled {
		printNotes(cmd, []string{"This is not the exact build, so a run that fails may never show again. `make exact` builds that."})
	}
	stop := showProgress(cmd.ErrOrStderr(), true, func() (float64, string) {
		done, runs, kept := s.Progress()
		return done, fmt.Sprintf("%d runs, %d kept", runs, kept)
	})
	state, err := s.Run(ctx)
	if stop(); state == nil {
		return err
	}
	if cmd.Context().Err() != nil {
		err = errors.Join(err, fmt.Errorf("interrupted; the same command with `--out %s` goes on from here", table.Printable(s.Dir)))
	} else if n := state.Failed(); n > 0 && err == nil {
		err = errclass.Mark(errclass.ErrViolated, fmt.Errorf("%s failed", table.Plural(n, "run")))
	}
	if c.asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), state))
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), state.Text(s.Dir))
	return errors.Join(err, printing)
}

func (c *soakCommand) checkFlags() (err error) {
	s := &c.soak
	for _, name := range s.Defects {
		if known := health.Defects(); !slices.Contains(known, result.Defect(name)) {
			return fmt.Errorf("--defect: there is no defect %q; write %s", name, table.Or(known, len(known)))
		}
	}
	if s.Shard, err = parseShard(c.shard); err != nil {
		return err
	}
	s.Timeout, err = parseTime("--timeout", c.timeout)
	return cmp.Or(err, atLeastOne("--runs", s.Runs), atLeastOne("--keep", s.Keep), atLeastOne("--jobs", s.Jobs))
}

func (c *soakCommand) load(args []string) (err error) {
	if len(args) == 0 {
		args = []string{"soak"}
	}
	s, err := c.input.load(args)
	if err == nil && slices.ContainsFunc(s.Points[0].Params, func(p scenario.Param) bool { return p.Key == "seed" }) {
		if s, err = s.With([]string{fmt.Sprint("seed=", s.Seed)}); err == nil { // the soak itself sweeps it
			err = c.input.bind(s)
		}
	}
	c.soak.Scenario = s
	return err
}
