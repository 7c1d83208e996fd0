package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node"
)

func newPredictCommand(app node.App) *cobra.Command {
	var (
		input    = scenarioInput{app: app}
		planFile string
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:     "predict [SCENARIO]",
		GroupID: groupStudy,
		Short:   "Print what the models say of a scenario, without running it",
		Example: `  raftwave predict site.yaml
  raftwave predict default --set link.delay=20ms --set raft.replication=pipeline --json`,
		Args: oneScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := input.load(args)
			if err != nil {
				return err
			}
			if _, err := input.applyPlan(s, planFile); err != nil {
				return err
			}
			predicted, err := summary.Predict(cmd.Context(), s)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), predicted)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), predicted.Text(false))
			return err
		},
	}
	input.register(cmd)
	cmd.Flags().StringVar(&planFile, "plan", "", "use the powers and the leader of the plan in `FILE`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	return cmd
}
