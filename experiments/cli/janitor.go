package cli

import (
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/janitor"
)

func newJanitorCommand() *cobra.Command {
	var resources janitor.Resources
	cmd := &cobra.Command{
		Use:    janitor.Command,
		Short:  "Remove what a run made, when standard input closes",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// A signal to every raftwave ends the run, and so the janitor, in the right order.
			signal.Ignore(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
			return janitor.Serve(cmd.InOrStdin(), resources)
		},
	}
	cmd.Flags().StringVar(&resources.Folder, "folder", "", "the run's temporary folder")
	cmd.Flags().StringVar(&resources.Project, "project", "", "the run's Compose project")
	return cmd
}
