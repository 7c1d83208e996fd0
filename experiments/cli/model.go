package cli

import (
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/cli/internal/modelcmd"
)

func newModelCommand() *cobra.Command {
	cmd := modelcmd.New()
	cmd.GroupID = groupStudy
	return cmd
}
