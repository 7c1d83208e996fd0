// Package cli is the raftwave command line.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/raftwave/raftwave/experiments/internal/exit"
)

// Main runs the command in os.Args, and ends the process with its exit code.
func Main() {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	err := execute(ctx)
	code := exit.CodeOf(err)
	if err != nil && ctx.Err() != nil {
		code = exit.Interrupted
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "raftwave:", err)
	}
	os.Exit(int(code))
}
