//go:build linux

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

func TestAStoppedSoakLeavesNothingAndSkipsNoRun(t *testing.T) {
	t.Parallel()
	for name, c := range stops {
		t.Run(name, func(t *testing.T) {
			// The first run does not end, and holds one job while the other does the rest.
			r := startCommand(t, "raftwave", "soak", "nodes: 3\nsweep: {workload.requests: [99999999, 10]}\n", "--runs=2", "--jobs=2")
			var state struct {
				Runs, Next int
				Unfinished []int
			}
			ran := func(runs int) bool {
				text, _ := os.ReadFile(filepath.Join(r.dir, "out/soak.json"))
				state.Unfinished = nil
				return json.Unmarshal(text, &state) == nil && state.Runs == runs
			}
			servertest.Await(t, "a run has ended", func() bool { return ran(1) })
			again := func(want int) {
				t.Helper()
				cmd := exec.Command("raftwave", append(r.cmd.Args[1:], "--timeout=1s")...)
				cmd.Dir = r.dir
				if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want {
					t.Fatalf("exit code %d, want %d\n%s", cmd.ProcessState.ExitCode(), want, out)
				}
			}
			again(3) // the folder is locked
			c.stop(r)
			r.wait(c.code)
			r.leftNothing()
			if again(1); !ran(2) || state.Next != 2 || len(state.Unfinished) > 0 {
				t.Errorf("%+v", state)
			}
		})
	}
}
