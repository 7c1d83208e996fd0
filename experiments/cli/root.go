package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
)

// The groups of the help text.
const (
	groupStudy    = "study"
	groupFailures = "failures"
	groupLive     = "live"
)

func newRoot(app node.App) *cobra.Command {
	root := &cobra.Command{
		Use:   "raftwave",
		Short: "Run real Raft over emulated radio links, and compare it with theory",
		Example: `  raftwave run                                 five nodes on fading links, in virtual time
  raftwave scenarios default > site.yaml       a scenario to start from
  raftwave predict site.yaml                   the models alone, at once
  raftwave plan power --budget 1.6W --verify   split a power budget, and try the plan
  raftwave tune site.yaml                      find the Raft settings to deploy
  raftwave net site.yaml -- ping -c 10 n0      any program, on the same links`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddGroup(&cobra.Group{ID: groupStudy, Title: "Measure, predict and plan:"},
		&cobra.Group{ID: groupFailures, Title: "Find a rare failure, and its cause:"}, &cobra.Group{ID: groupLive, Title: "A live cluster:"})
	root.AddCommand(
		newRunCommand(app), newPredictCommand(app), newPlanCommand(app), newTuneCommand(app), newReportCommand(), newScenariosCommand(), newSurveyCommand(), newModelCommand(),
		newSoakCommand(app), newReplayCommand(app), newShrinkCommand(app),
		newNodeCommand(app), newStatusCommand(), newFaultCommand(), newComposeCommand(), newNetCommand(),
		newVersionCommand(), newWorkerCommand(app), newJanitorCommand(), newNetAgentCommand(), newNetEmulatorCommand(),
	)
	if app.Name == kv.Name {
		root.AddCommand(newPutCommand(), newGetCommand())
	}
	return root
}

// execute treats any error from before a command's work began as bad usage.
func execute(ctx context.Context, app node.App) error {
	if err := app.Validate(); err != nil {
		return errclass.BadInput(err)
	}
	root := newRoot(app)
	began := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		if err == nil {
			err = cmd.ValidateFlagGroups()
		}
		began = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !began {
		return errclass.BadInput(fmt.Errorf("%w\nSee `%s --help`", err, cmd.CommandPath()))
	}
	return err
}

// printJSON writes the one document that --json promises.
func printJSON[T any](w io.Writer, document T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(document)
}
