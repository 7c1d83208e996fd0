//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// stops are the ways to end a virtual run, with the exit code of each.
var stops = map[string]struct {
	stop func(*realRun)
	code int
}{
	"Ctrl-C": {func(r *realRun) { r.signal(syscall.SIGINT) }, 130},
	// The worker is not told, and must notice.
	"SIGKILL": {func(r *realRun) { _ = r.cmd.Process.Kill() }, killedCode},
}

func TestAStoppedVirtualRunIsPartialAndCanBeResumed(t *testing.T) {
	t.Parallel()
	const site = "nodes: 3\nworkload: {rate: 20/s}\nsweep: {workload.requests: [99999999, 50]}\n"
	for name, c := range stops {
		t.Run(name, func(t *testing.T) {
			r := startRun(t, site, "--jobs=1")
			r.awaitRequests()
			c.stop(r)
			r.wait(c.code)
			r.leftNothing()
			prints := func(want string, args ...string) {
				t.Helper()
				cmd := exec.Command("raftwave", args...)
				cmd.Dir = r.dir
				if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
					t.Fatalf("%v: %v, want %q in\n%s", args, err, want, out)
				}
			}
			prints("PARTIAL: 0 of 2 points complete, 1 cut short and not checked, 1 not run", "report", "out")

			// The point was endless so that the signal could not miss it.
			point := filepath.Join(r.dir, "out/points/0001/point.json")
			text, _ := os.ReadFile(point)
			if err := os.WriteFile(point, []byte(strings.ReplaceAll(string(text), `"requests":99999999`, `"requests":70`)), 0o600); err != nil {
				t.Fatal(err)
			}
			prints("2 points, 120 requests", "run", "--resume", "--out", "out")
			prints("Checks ok: ", "report", "out")
		})
	}
}
