//go:build linux

package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

func TestLocalSurvivesAKillAndAPartition(t *testing.T) {
	t.Parallel()
	r := startRun(t, troubledSite, "--on=local")
	r.survivedTroubles()
	r.leftNothing()
}

func TestLocalCrashEndsTheProcess(t *testing.T) {
	t.Parallel()
	const site = `
nodes: ["a=b", "$x y", "--c"]
workload: {rate: 20/s, duration: 1h}
faults: [{at: 1s, for: 1s, crash: "a=b"}, {at: 30s, for: 1s, crash: "a=b"}]
`
	// Settings for the user's own nodes must not reach those of the run.
	r := startRun(t, site, "--on=local", "RAFTWAVE_TOKEN=mine", "RAFTWAVE_SCENARIO=nonsense")
	first, _ := r.awaitProcess("--name=a=b")
	r.awaitProcess("--name=a=b", first)
	if args := r.processes()[first]; args != nil {
		t.Errorf("the first process lives on: %q", args)
	}
}

func TestLocalLeavesNothingAfterASignal(t *testing.T) {
	t.Parallel()
	leavesNothingAfterASignal(t, func(*realRun) {}, "--on=local")
}

// leavesNothingAfterASignal stops local runs in each way. It calls underWay for
// those that get as far as their requests.
func leavesNothingAfterASignal(t *testing.T, underWay func(*realRun), args ...string) {
	for name, c := range map[string]struct {
		signal syscall.Signal
		code   int
		early  bool
	}{
		"Ctrl-C":                 {syscall.SIGINT, 130, false},
		"SIGKILL":                {syscall.SIGKILL, killedCode, false},
		"Ctrl-C while starting":  {syscall.SIGINT, 130, true},
		"SIGKILL while starting": {syscall.SIGKILL, killedCode, true},
	} {
		t.Run(name, func(t *testing.T) {
			r := startRun(t, endlessSite, args...)
			if r.awaitProcess("--name=n0"); !c.early {
				r.awaitRequests()
				underWay(r)
				if stores, _ := filepath.Glob(filepath.Join(r.temp, "*/*/raft.db")); len(stores) != 3 {
					t.Errorf("stores %q, want one for each node", stores)
				}
			}
			r.signal(c.signal)
			r.wait(c.code)
			r.leftNothing()
		})
	}
}

// Only a node that starts on its old folder can find that folder damaged.
func TestLocalSaysWhyANodeDoesNotStartAgain(t *testing.T) {
	t.Parallel()
	r := startRun(t, endlessSite+"faults: [{at: 2s, restart: n2}, {at: 30s, restart: n2}]", "--on=local")
	var owner []string
	servertest.Await(t, "n2 has made its folder", func() bool {
		owner, _ = filepath.Glob(filepath.Join(r.temp, "*/2/node.json"))
		return len(owner) > 0
	})
	if err := os.WriteFile(owner[0], []byte("rubbish"), 0o600); err != nil {
		t.Fatal(err)
	}
	r.wait(3, "starting n2: its process ended", "damaged")
	r.leftNothing()
}

func TestLocalSaysWhereItCannotWrite(t *testing.T) {
	t.Parallel()
	startRun(t, endlessSite, "--on=local", "TMPDIR="+filepath.Join(t.TempDir(), "missing")).wait(3, "set TMPDIR")
}

func TestLocalLatencyMatchesVirtual(t *testing.T) {
	t.Parallel()
	matchesVirtualLatency(t, "local")
}
