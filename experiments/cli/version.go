package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/internal/exact"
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
			build, err := exact.This()
			if err != nil {
				return err
			}
			v := struct {
				Raftwave string      `json:"raftwave"`
				Raft     string      `json:"hashicorp_raft"`
				Go       string      `json:"go"`
				Platform string      `json:"platform"`
				Exact    bool        `json:"exact"`
				Build    exact.Build `json:"build,omitzero"`
			}{version.String(), version.Raft(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, exact.Enabled, build}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), v)
			}
			text := fmt.Sprintf("raftwave %s (hashicorp/raft %s, %s, %s)", v.Raftwave, v.Raft, v.Go, v.Platform)
			if v.Exact {
				text += fmt.Sprintf(", the exact build %.12s", build.SHA256)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), text)
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	return cmd
}
