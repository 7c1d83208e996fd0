package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/node"
)

type planCommand struct {
	input    scenarioInput
	request  plan.Request
	verifier verifier
	out, csv string
	asJSON   bool
}

func newPlanCommand(app node.App) *cobra.Command {
	c := planCommand{input: scenarioInput{app: app}, verifier: verifier{runner: runFlags{app: app}}}
	cmd := &cobra.Command{
		Use:     "plan SCENARIO (--budget POWER | --target RATE)",
		GroupID: groupStudy,
		Short:   "Share transmit power among the leader's links, or among the nodes",
		Long: `Find the power for each of the leader's links, both ways, that makes a commit need
a retry least often within a budget, or the least power that meets a failure rate.
With --per-node, each node gets one power, as most radios need.`,
		Example: `  raftwave plan power --budget 1.6W
  raftwave plan power --budget 1.6W --verify                  try it on real Raft
  raftwave plan power --budget 1.6W --max-link-loss 50%       leave no follower dark
  raftwave plan site.yaml --target 1e-3 --leader best --levels -10dBm,0dBm,10dBm,20dBm
  raftwave plan site.yaml --budget 5mW --per-node --leader any   whichever node Raft elects
  raftwave plan site.yaml --budget 800mW --out plan.json --csv plan.csv`,
		Args: needsScenario("power"),
		RunE: c.run,
	}
	c.input.register(cmd)
	registerPlanRequest(cmd, &c.request)
	cmd.Flags().StringVar(&c.out, "out", "", "write the plan to `FILE`, for run --plan")
	cmd.Flags().StringVar(&c.csv, "csv", "", "write each link's or node's power, in dBm and mW, to `FILE`")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print one JSON document")
	c.verifier.register(cmd)
	return cmd
}

func (c *planCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.checkFiles(); err != nil {
		return errclass.BadInput(err)
	}
	if err := c.verifier.check(cmd); err != nil {
		return err
	}
	s, err := c.input.load(args)
	if err != nil {
		return err
	}
	if err := c.verifier.runner.checkPrecision(s); err != nil {
		return err
	}
	p, err := c.plan(cmd, s)
	if err != nil {
		return errclass.BadInput(err)
	}
	// A plan that cannot be saved is still shown.
	if c.verifier.wanted {
		return errors.Join(c.save(p), c.verifier.run(cmd, s, p, c.asJSON))
	}
	return errors.Join(c.save(p), c.print(cmd.OutOrStdout(), p))
}

// checkFiles finds a bad path before the work is done.
func (c *planCommand) checkFiles() error {
	if c.out != "" {
		if err := plan.CheckWrite(c.out); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	if c.csv == "" {
		return nil
	}
	out, _ := filepath.Abs(c.out)
	if csv, _ := filepath.Abs(c.csv); c.out != "" && csv == out {
		return fmt.Errorf("--out and --csv are both %s; give each its own file", c.csv)
	}
	if err := plan.CheckWriteCSV(c.csv); err != nil {
		return fmt.Errorf("--csv: %w", err)
	}
	return nil
}

func (c *planCommand) plan(cmd *cobra.Command, s *scenario.Scenario) (*plan.Plan, error) {
	point, err := plan.PointOf(s, c.request)
	if err != nil {
		return nil, err
	}
	p, err := plan.Make(cmd.Context(), point, c.request)
	if err != nil {
		printNotes(cmd, point.Notes) // they may say why links are dead
		return nil, err
	}
	p.Scenario = s.Name
	return p, nil
}

func (c *planCommand) save(p *plan.Plan) (err error) {
	if c.out != "" {
		err = p.Write(c.out)
	}
	if c.csv != "" {
		err = errors.Join(err, p.WriteCSV(c.csv))
	}
	return err
}

func (c *planCommand) print(w io.Writer, p *plan.Plan) error {
	if c.asJSON {
		return printJSON(w, p)
	}
	_, err := io.WriteString(w, p.Text())
	return err
}
