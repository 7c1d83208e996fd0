// Package cli is the raftwave command line. A program that calls [Main] has all
// of it, round its own application.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/node"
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
	if code, passed := errors.AsType[passedCode](err); passed {
		os.Exit(int(code))
	} else if err != nil {
		fmt.Fprintln(os.Stderr, "raftwave:", err)
	}
	os.Exit(exitCode(ctx, err))
}

// passedCode is the exit code of a program that raftwave ran for the user, and that has said why itself.
type passedCode int

func (c passedCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

// exitCode is part of the public interface.
func exitCode(ctx context.Context, err error) int {
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil || errors.Is(err, context.Canceled):
		return 130
	case errors.Is(err, errclass.ErrViolated):
		return 1
	case errors.Is(err, errclass.ErrBadInput):
		return 2
	}
	return 3 // the work could not be carried out
}
