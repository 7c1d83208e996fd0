//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

// buildOutside copies examples/counter to a module of its own, where it can
// import only what is public, and returns the program.
func buildOutside(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(root, "examples/counter"))); err != nil {
		t.Fatal(err)
	}
	const ours = "github.com/raftwave/raftwave"
	for _, args := range [][]string{
		{"cp", filepath.Join(root, "go.mod"), filepath.Join(root, "go.sum"), "."},
		{"go", "mod", "edit", "-module=example.org/counter", "-require=" + ours + "@v0.0.0", "-replace=" + ours + "=" + root},
		{"go", "build", "-buildvcs=false", "-o", "raftwave-counter"},
	} {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
	}
	return filepath.Join(dir, "raftwave-counter")
}

func TestAUsersApplicationHasTheWholeCommandLine(t *testing.T) {
	t.Parallel()
	counter := buildOutside(t)
	t.Run("local", func(t *testing.T) {
		t.Parallel()
		r := startProgram(t, counter, troubledSite, "--on=local")
		r.survivedTroubles()
		r.leftNothing()
	})
	t.Run("docker", func(t *testing.T) {
		needDocker(t)
		r := startProgram(t, counter, "nodes: 3\nworkload: {rate: 20/s, requests: 40, timeout: 1m}", "--on=docker")
		r.safePoint()
		r.leftNothing()
	})
	t.Run("only its own runs", func(t *testing.T) {
		r := startProgram(t, counter, troubledSite)
		r.survivedTroubles()
		// Any build reports on the records, but only the same application adds to them.
		for args, want := range map[string]string{"report out": "counter", "run --resume --out out": `a run of the application "counter"`} {
			cmd := exec.Command("raftwave", strings.Fields(args)...)
			cmd.Dir = r.dir
			if out, _ := cmd.CombinedOutput(); !strings.Contains(string(out), want) {
				t.Errorf("raftwave %s: want %q in\n%s", args, want, out)
			}
		}
	})
	t.Run("only its own nodes", func(t *testing.T) {
		at := "--address=" + servertest.Start(t, "", nil).Address("n0")
		startProgram(t, counter, "nodes: 3", "--on=attach", at).wait(2, `runs the application "raftwave-kv", and this program "counter"`)
	})
}
