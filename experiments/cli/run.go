package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/node"
)

type runCommand struct {
	input    scenarioInput
	runner   runFlags
	out      string
	planFile string
	shard    string
	resume   bool
	asJSON   bool
}

func newRunCommand(app node.App) *cobra.Command {
	c := runCommand{input: scenarioInput{app: app}, runner: runFlags{app: app}}
	cmd := &cobra.Command{
		Use:     "run [SCENARIO]",
		GroupID: groupStudy,
		Short:   "Run a scenario on real Raft, and compare it with the models",
		Long: `Run each point of a scenario on a hashicorp/raft cluster, check that no write was lost,
and print what was measured beside what the models predict. SCENARIO is a file or a
built-in name; see raftwave scenarios. With none, it is the default one, cut to 600
requests a point unless the cluster is virtual.

Exit codes: 0 done, 1 a safety check or an expect line failed, 2 bad input,
3 the run could not be carried out, 130 interrupted.`,
		Example: `  raftwave run                                    the default scenario, in virtual time
  raftwave run site.yaml --precision 10%          until each failure rate is known that well
  raftwave run site.yaml --on local --set workload.requests=2000
  raftwave run site.yaml --shard 2/8 --out part2  every eighth point; report merges the parts
  raftwave run --resume --out part2               finish a run that was stopped`,
		Args: oneScenario,
		RunE: c.run,
	}
	c.input.register(cmd)
	c.runner.register(cmd)
	f := cmd.Flags()
	f.StringVar(&c.out, "out", "", "write the results to `DIR`, which must be new or empty (default: a new folder under results/)")
	f.StringVar(&c.planFile, "plan", "", "use the powers and the leader of the plan in `FILE`")
	f.StringVar(&c.shard, "shard", "", "run only part `i/n` of the sweep, with i from 1")
	f.BoolVar(&c.resume, "resume", false, "finish the run in --out, or else the newest unfinished one under results/")
	f.BoolVar(&c.asJSON, "json", false, "print the summary as one JSON document")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func (c *runCommand) run(cmd *cobra.Command, args []string) error {
	open := c.create
	if c.resume {
		open = c.reopen
	}
	folder, err := open(cmd, args)
	if err != nil {
		return err
	}
	s, err := c.runner.run(cmd, folder)
	if s == nil {
		return err
	}
	if c.asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), s))
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), s.Text(c.planFile != "")+whereResultsAre(folder.Path))
	return errors.Join(err, printing)
}

func (c *runCommand) create(_ *cobra.Command, args []string) (*result.Folder, error) {
	r, err := c.request(args)
	if err == nil {
		err = c.runner.prepare(r.On)
	}
	if err != nil {
		return nil, err
	}
	return newFolder(r, "--out")
}

func (c *runCommand) request(args []string) (r runner.Request, err error) {
	if r, err = c.runner.request(); err != nil {
		return r, err
	}
	if r.Shard, err = parseShard(c.shard); err != nil {
		return r, err
	}
	input := c.input
	if len(args) == 0 && r.On != result.Virtual {
		// As written, the default scenario would take fifty minutes of real time.
		input.sets = append([]string{"workload.requests=600"}, input.sets...)
	}
	if r.Scenario, err = input.load(args); err != nil {
		return r, err
	}
	if err := c.runner.checkPrecision(r.Scenario); err != nil {
		return r, err
	}
	r.Out = c.out
	r.Plan, err = c.input.applyPlan(r.Scenario, c.planFile)
	return r, err
}

func parseShard(text string) (result.Shard, error) {
	if text == "" {
		return result.Shard{}, nil
	}
	shard, err := result.ParseShard(text)
	if err != nil {
		err = errclass.BadInput(fmt.Errorf("--shard: %w", err))
	}
	return shard, err
}
