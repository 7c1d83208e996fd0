package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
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
	if entries, _ := os.ReadDir(c.out); c.out != "" && len(entries) == 0 && len(args) > 0 {
		// A batch job that may be started again can always say --resume.
		return c.create(cmd, args)
	}
	r, err := c.request(args)
	if err != nil {
		return nil, err
	}
	var match []runner.Setting
	given := cmd.Flags().Changed
	if len(args) > 0 || given("set") || given("seed") || c.planFile != "" {
		match = append(match, runner.Points)
	}
	for _, f := range resumeFlags {
		if given(f.flag) {
			match = append(match, f.setting)
		}
	}
	folder, err := runner.Reopen(r, match)
	if err != nil {
		return nil, errclass.BadInput(adviseOnResume(err))
	}
	return folder, c.runner.prepare(folder.Header.On)
}

var resumeFlags = []struct {
	flag    string
	setting runner.Setting
}{{"on", runner.Backend}, {"shard", runner.Shard}, {"precision", runner.Precision}}

func adviseOnResume(err error) error {
	if errors.Is(err, runner.ErrNoneUnfinished) {
		return fmt.Errorf("--resume: %w; name its folder with --out", err)
	}
	e, ok := errors.AsType[*runner.MismatchError](err)
	if !ok {
		return err
	}
	how := map[runner.Setting]string{
		runner.Points: "another scenario, seed or plan", runner.Backend: "--on " + string(e.Folder.Header.On),
		runner.Shard: "another --shard", runner.Precision: "another --precision or --max-requests",
	}[e.Setting]
	return fmt.Errorf("--resume: the run in %s was started with %s; give only --resume and --out to finish it as it was", e.Folder.Path, how)
}
