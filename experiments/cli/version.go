package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/internal/version"
)

func newVersionCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of raftwave and of the Raft library in it",
		Example: "  raftwave version --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			v := struct {
				Raftwave string `json:"raftwave"`
				Raft     string `json:"hashicorp_raft"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{version.String(), version.Raft(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), v)
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "raftwave %s (hashicorp/raft %s, %s, %s)\n", v.Raftwave, v.Raft, v.Go, v.Platform)
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	return cmd
}
