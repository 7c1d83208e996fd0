// Package cli is the raftwave command line. A program that calls [Main] has all
// of it, round its own application.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/raftwave/raftwave/node"

	"github.com/raftwave/raftwave/experiments/internal/exit"
)

// Main runs the command in os.Args with app as the state machine of every node,
// and ends the process with the command's exit code. Call it first in main:
// workers, local nodes and containers are this same program, started again.
func Main(app node.App) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	err := execute(ctx, app)
	code := exit.CodeOf(err)
	if err != nil && ctx.Err() != nil {
		code = exit.Interrupted
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "raftwave:", err)
	}
	os.Exit(int(code))
}
