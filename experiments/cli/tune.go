package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/tune"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

type tuneCommand struct {
	input         scenarioInput
	time          string
	jobs          int
	out, planFile string
	asJSON        bool
}

func newTuneCommand(app node.App) *cobra.Command {
	c := tuneCommand{input: scenarioInput{app: app}}
	cmd := &cobra.Command{
		Use:     "tune SCENARIO",
		GroupID: groupStudy,
		Short:   "Search for the Raft settings that suit a scenario",
		Long: `Run a scenario in virtual time with other timeouts, lease, commit timeout, batch size,
window and log retention. Of the settings that meet its expect lines, prefer few needless
elections, a short outage when the leader crashes, and little airtime. Confirm them on
fresh seeds, and print them as a raft.Config.

Exit codes: 0 done, 1 no settings meet the expect lines, 2 bad input,
3 the runs could not be carried out, 130 interrupted.`,
		Example: `  raftwave tune site.yaml --out tuned.yaml
  raftwave tune long-fades --set raft.replication=tcp --time 5min
  raftwave tune site.yaml --plan plan.json --set 'expect=[longest_outage < 15s]'`,
		Args: needsScenario("long-fades"),
		RunE: c.run,
	}
	c.input.register(cmd)
	f := cmd.Flags()
	f.StringVar(&c.time, "time", "1min", "take about this much `TIME`, for the search and the confirmation together")
	registerJobs(cmd, &c.jobs)
	f.StringVar(&c.out, "out", "", "write the scenario with the tuned settings to `FILE`")
	f.StringVar(&c.planFile, "plan", "", "use the powers and the leader of the plan in `FILE`")
	f.BoolVar(&c.asJSON, "json", false, "print one JSON document")
	return cmd
}

func (c *tuneCommand) run(cmd *cobra.Command, args []string) error {
	budget, err := c.checkFlags()
	if err != nil {
		return errclass.BadInput(err)
	}
	s, swept, err := c.load(args)
	if err != nil {
		return errclass.BadInput(err)
	}
	r, err := c.tune(cmd, s, budget)
	if err != nil {
		return err
	}
	if r.Scenario, r.Notes = s.Name, slices.Concat(s.Notes(), r.Notes); len(swept) > 0 {
		r.Notes = append(r.Notes, "The sweep of "+table.And(swept, len(swept))+" was left out, and its first value taken as the scenario's.")
	}
	if c.out != "" { // settings that cannot be saved are still shown
		err = r.Write(c.out, s, c.planFile != "")
	}
	if !r.Meets {
		err = errors.Join(err, errclass.Mark(errclass.ErrViolated, errors.New("no settings meet the expect lines")))
	}
	if c.asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), r))
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), r.Text())
	return errors.Join(err, printing)
}

func (c *tuneCommand) checkFlags() (time.Duration, error) {
	budget, err := parseTime("--time", c.time)
	if err != nil {
		return 0, err
	}
	if c.out != "" {
		if err := tune.CheckWrite(c.out); err != nil {
			return 0, fmt.Errorf("--out: %w", err)
		}
	}
	return budget, atLeastOne("--jobs", c.jobs)
}

func (c *tuneCommand) load(args []string) (s *scenario.Scenario, swept []string, err error) {
	if s, err = c.input.load(args); err != nil {
		return nil, nil, err
	}
	if s, swept, err = tune.Unsweep(s); err != nil {
		return nil, nil, err
	}
	if err := c.input.bind(s); err != nil {
		return nil, nil, err
	}
	_, err = c.input.applyPlan(s, c.planFile)
	return s, swept, err
}

func (c *tuneCommand) tune(cmd *cobra.Command, s *scenario.Scenario, budget time.Duration) (r *tune.Result, err error) {
	scratch, err := runner.NewScratch(c.input.app)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, scratch.Close()) }()
	t, began := &tune.Tuner{Cases: s.Points, Measure: scratch.Measure, Jobs: c.jobs, Time: budget}, time.Now()
	defer showProgress(cmd.ErrOrStderr(), true, func() (float64, string) {
		runs, confirming := t.Progress()
		doing := "searching"
		if confirming {
			doing = "confirming"
		}
		return float64(time.Since(began)) / float64(budget), fmt.Sprintf("%s, %d runs", doing, runs)
	})()
	if r, err = t.Tune(cmd.Context()); cmd.Context().Err() != nil {
		err = errors.New("interrupted; nothing was written")
	} else if errors.Is(err, tune.ErrTooSlow) {
		err = errclass.BadInput(fmt.Errorf("%w, %v; shorten the workload or the sweep, or give a longer --time", err, budget))
	}
	return r, err
}
