// Command exactbuild is `go build` on a runtime that makes virtual time repeat
// exactly. It takes the same arguments, and builds raftwave or any program round
// package cli or experiments.NewRunner. See docs/replay.md.
//
//	go run github.com/raftwave/raftwave/cmd/exactbuild -o counter-exact .
//
// It changes no file of the toolchain: the edits go in through an overlay.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/raftwave/raftwave/internal/exact"
)

// fits is a release of Go that the edits are known to fit.
const fits = "go1.26.8"

//go:embed canary/main.go
var canary []byte

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	err := build(ctx, edits, os.Args[1:])
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "exactbuild:", err)
		os.Exit(1)
	}
}

// unfitError says how the edits failed on this release of Go.
type unfitError struct{ how string }

func (e unfitError) Error() string { return e.how }

// toolchain is the Go that the current folder selects.
type toolchain struct {
	GOROOT, GOVERSION, GOOS string

	dir, overlay string
}

func build(ctx context.Context, edits []edit, args []string) (err error) {
	flags, err := withTag(args)
	if err != nil {
		return err
	}
	t := &toolchain{}
	if out, err := exec.CommandContext(ctx, "go", "env", "-json", "GOROOT", "GOVERSION", "GOOS").Output(); err != nil || json.Unmarshal(out, t) != nil {
		return fmt.Errorf("`go env` does not work here: %w", errors.Join(err, ctx.Err()))
	}
	for _, goos := range []string{t.GOOS, runtime.GOOS} {
		if goos != "linux" && goos != "darwin" {
			return fmt.Errorf("the exact build is for Linux and macOS, not %s", goos)
		}
	}
	if t.dir, err = os.MkdirTemp("", "exactbuild"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(t.dir)) }()
	if err = t.prepare(ctx, edits); ctx.Err() != nil {
		return errors.New("interrupted")
	} else if _, unfit := errors.AsType[unfitError](err); unfit {
		return fmt.Errorf("the edits to the runtime do not fit %s: %w\nNothing was built. Set GOTOOLCHAIN=%s, or use the ordinary build, which needs no edits", t.GOVERSION, err, fits)
	} else if err != nil {
		return err
	}
	cmd := t.goBuild(ctx, flags...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}

// withTag returns the arguments with the exact build's tag among their own.
func withTag(args []string) ([]string, error) {
	args = slices.Insert(slices.Clone(args), 0, "-tags=")
	for i, arg := range args {
		name, value, joined := strings.Cut(arg, "=")
		switch name = "-" + strings.TrimPrefix(strings.TrimPrefix(name, "-"), "-"); {
		case !strings.HasPrefix(arg, "-"):
		case name == "-race":
			return nil, errors.New("-race makes the scheduler random, so it cannot be part of the exact build")
		case name == "-overlay":
			return nil, errors.New("-overlay is taken by the edits to the runtime")
		case name == "-tags" && joined:
			args[i] = "-tags=" + addTag(value)
		case name == "-tags" && i+1 < len(args):
			args[i+1] = addTag(args[i+1])
		}
	}
	return args, nil
}

func addTag(tags string) string { return strings.Join(append(strings.Fields(tags), exact.Tag), ",") }

// prepare makes the overlay, and proves on a small program that it works.
func (t *toolchain) prepare(ctx context.Context, edits []edit) (err error) {
	// Go refuses an overlay on the module cache, where it keeps the toolchains that it downloads. It goes by the path alone.
	link := filepath.Join(t.dir, "go")
	if err := os.Symlink(t.GOROOT, link); err != nil {
		return err
	}
	t.GOROOT = link
	if t.overlay, err = writeOverlay(t.GOROOT, t.dir, edits); err != nil {
		return err
	}
	program := filepath.Join(t.dir, "canary")
	if err := os.WriteFile(program+".go", canary, 0o666); err != nil {
		return err
	}
	cmd := t.goBuild(ctx, "-o", program, program+".go")
	cmd.Env = append(cmd.Env, "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH)
	if out, err := cmd.CombinedOutput(); err != nil && (strings.Contains(string(out), "# runtime") || strings.Contains(string(out), "# context")) {
		return unfitError{"it does not compile\n" + strings.TrimSpace(string(out))}
	} else if err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return checkCanary(ctx, program)
}

func (t *toolchain) goBuild(ctx context.Context, args ...string) *exec.Cmd {
	// With -trimpath, the build cache does not depend on the temporary folder.
	cmd := exec.CommandContext(ctx, filepath.Join(t.GOROOT, "bin", "go"), append([]string{"build", "-trimpath", "-overlay", t.overlay}, args...)...)
	cmd.Env = append(os.Environ(), "GOROOT="+t.GOROOT, "GOTOOLCHAIN=local", "GOTMPDIR="+t.dir)
	return cmd
}

// checkCanary demands one order of goroutines, however often the collector runs.
func checkCanary(ctx context.Context, program string) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	var orders []string
	for _, gc := range []string{"off", "100", "10"} {
		cmd := exec.CommandContext(ctx, program)
		cmd.Env = slices.Concat(os.Environ(), exact.Environment(1), []string{"GOMAXPROCS=1", "GOGC=" + gc})
		out, err := cmd.CombinedOutput()
		if err != nil {
			first, _, _ := strings.Cut(string(out), "\n")
			return unfitError{fmt.Sprintf("a test program ended with %v: %s", err, first)}
		}
		orders = append(orders, string(out))
	}
	if len(slices.Compact(orders)) > 1 {
		return unfitError{"a test program's goroutines ran in different orders from one seed"}
	}
	return nil
}
