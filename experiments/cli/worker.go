package cli

import (
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/node"
)

func newWorkerCommand(app node.App) *cobra.Command {
	return &cobra.Command{
		Use:    runner.WorkerCommand,
		Short:  "Run one point in virtual time, for raftwave run",
		Hidden: true,
		Args:   cobra.NoArgs,
		Run:    func(cmd *cobra.Command, _ []string) { runner.Work(cmd.Context(), app) },
	}
}
