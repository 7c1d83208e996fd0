package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// mustBuild skips the test on a Go that the edits do not fit, unless CI=true.
func mustBuild(t testing.TB, args ...string) {
	t.Helper()
	t.Setenv("CGO_ENABLED", "0") // as the Makefile has it, so that both share the build cache
	err := build(t.Context(), edits, args)
	if _, unfit := errors.AsType[unfitError](err); (unfit || runtime.GOOS == "windows") && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	must(t, err)
}

func TestEditsThatDoNotFitStopTheBuild(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no exact build for Windows")
	}
	for want, e := range map[string]edit{
		`runtime/proc.go has "func runqueue(" 0 times, not once`: {"runtime/proc.go", "func runqueue(", "@"},
		"runtime/scheduler.go cannot be read":                    {"runtime/scheduler.go", "func", "@"},
		"it does not compile":                                    {"runtime/chan.go", "package runtime\n", "@import \"internal/abi\"\n"},
	} {
		out := filepath.Join(t.TempDir(), "out")
		err := build(t.Context(), append([]edit{e}, edits...), []string{"-o", out, "./canary"})
		if err == nil || !strings.Contains(err.Error(), "do not fit go1.") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(out); err == nil {
			t.Error("it was built all the same")
		}
	}
}

func TestTheCanaryTellsTheStockRuntime(t *testing.T) {
	stock := filepath.Join(t.TempDir(), "canary.exe")
	if out, err := exec.Command("go", "build", "-o", stock, "./canary").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if err := checkCanary(t.Context(), stock); err == nil || !strings.Contains(err.Error(), "different orders") {
		t.Errorf("got %v", err)
	}
}

func TestAToolchainInTheModuleCacheWillDo(t *testing.T) {
	goroot, err := exec.Command("go", "env", "GOROOT").Output()
	must(t, err)
	cache, temp, dir := t.TempDir(), t.TempDir(), t.TempDir()
	if err := os.Symlink(strings.TrimSpace(string(goroot)), filepath.Join(cache, "toolchain")); err != nil {
		t.Skip(err)
	}
	t.Setenv("GOROOT", filepath.Join(cache, "toolchain"))
	t.Setenv("GOMODCACHE", cache)
	t.Setenv("TMPDIR", temp)
	t.Chdir(dir)
	must(t, os.WriteFile("main.go", []byte("package main\nimport \"runtime\"\nfunc main() { print(runtime.ReplayVariable) }\n"), 0o666))
	mustBuild(t, "-o", "program", "main.go")
	if out, err := exec.Command("./program").CombinedOutput(); err != nil || string(out) != "RAFTWAVE_REPLAY" {
		t.Errorf("%q, %v", out, err)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestTheTagJoinsTheUsers(t *testing.T) {
	for args, want := range map[string]string{
		"-o race .":       "-tags=raftwave_exact -o race .",
		"-tags a,b .":     "-tags=raftwave_exact -tags a,b,raftwave_exact .",
		"--tags=a .":      "-tags=raftwave_exact -tags=a,raftwave_exact .",
		"-race .":         "",
		"-overlay=a.json": "",
	} {
		got, err := withTag(strings.Fields(args))
		if !slices.Equal(got, strings.Fields(want)) || (err != nil) != (want == "") {
			t.Errorf("%s: got %q, %v", args, got, err)
		}
	}
}
