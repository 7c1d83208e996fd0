package cli

import (
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
)

func newScenariosCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "scenarios [NAME]",
		GroupID: groupStudy,
		Short:   "List the built-in scenarios, or print one to start from",
		Example: `  raftwave scenarios
  raftwave scenarios default > site.yaml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				return printScenario(cmd, args[0], asJSON)
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), struct {
					Scenarios []scenario.Builtin `json:"scenarios"`
				}{scenario.Builtins()})
			}
			return listScenarios(cmd)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	return cmd
}

func printScenario(cmd *cobra.Command, name string, asJSON bool) error {
	text, err := scenario.BuiltinText(name)
	if err != nil {
		return errclass.BadInput(err)
	}
	if asJSON {
		return printJSON(cmd.OutOrStdout(), map[string]string{"name": name, "text": string(text)})
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}

func listScenarios(cmd *cobra.Command) error {
	t := table.New("name", "what it shows")
	for _, b := range scenario.Builtins() {
		t.Add(b.Name, b.Summary)
	}
	return t.Write(cmd.OutOrStdout())
}
