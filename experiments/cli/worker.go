package cli

import (
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/runner"
)

func init() { commands = append(commands, newWorkerCommand) }

func newWorkerCommand() *cobra.Command {
	return &cobra.Command{
		Use:    runner.WorkerCommand,
		Short:  "Run one point in virtual time, for raftwave run",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   func(cmd *cobra.Command, _ []string) error { return runner.Work(cmd.Context()) },
	}
}
