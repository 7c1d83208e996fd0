package cli

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
)

// reopen finds the folder to resume. It holds all that the run needs, so the
// command may be the first one with --resume added, or name only the folder.
// What it does say must be what the run was started with.
func (c *runCommand) reopen(cmd *cobra.Command, args []string) (*result.Folder, error) {
	if c.out == "" && len(args) == 1 {
		if _, err := result.Open(args[0]); err == nil {
			c.out, args = args[0], nil
		}
	}
	describes := len(args) > 0 || cmd.Flags().Changed("set") || cmd.Flags().Changed("seed") || c.planFile != ""
	r, err := c.request(args)
	if err != nil {
		return nil, err
	}
	fingerprint, err := result.Fingerprint(r.Scenario.Points)
	if err != nil {
		return nil, err
	}
	differs := func(h *result.Header) string {
		switch given := cmd.Flags().Changed; {
		case describes && fingerprint != h.Fingerprint:
			return "another scenario, seed or plan"
		case given("on") && r.On != h.On:
			return "--on " + string(h.On)
		case given("shard") && r.Shard != h.Shard:
			return "another --shard"
		case given("precision") && r.Precision != h.Precision:
			return "another --precision or --max-requests"
		}
		return ""
	}
	var folder *result.Folder
	switch entries, _ := os.ReadDir(c.out); {
	case c.out == "":
		folder, err = runner.LastUnfinished(func(h *result.Header) bool { return differs(h) == "" })
	case len(entries) == 0 && len(args) > 0:
		// A batch job that may be started again can always say --resume.
		return c.create(cmd, args)
	default:
		folder, err = result.Open(c.out)
	}
	if err != nil {
		return nil, exit.BadInput(err)
	}
	if how := differs(&folder.Header); how != "" {
		return nil, exit.BadInput(fmt.Errorf("--resume: the run in %s was started with %s; give only --resume and --out to finish it as it was", folder.Path, how))
	}
	return folder, c.runner.prepare(folder.Header.On)
}
