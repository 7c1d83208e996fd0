// Package exit gives an error the exit code that the command line ends with.
package exit

import (
	"context"
	"errors"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
)

// Code is a process exit code.
type Code int

// The exit codes are part of the public interface.
const (
	Done        Code = 0
	Violated    Code = 1 // a safety check or an expect line failed
	Input       Code = 2
	NotRun      Code = 3 // the work could not be carried out
	Interrupted Code = 130
)

type coded struct {
	error
	code Code
}

func (c coded) Unwrap() error { return c.error }

// With marks err with a code. It returns nil for nil.
func With(code Code, err error) error {
	if err == nil {
		return nil
	}
	return coded{err, code}
}

// BadInput marks err as the user's to mend. It returns nil for nil.
func BadInput(err error) error { return With(Input, err) }

// CodeOf returns the code for err; an unmarked error is NotRun.
func CodeOf(err error) Code {
	var c coded
	switch {
	case err == nil:
		return Done
	case errors.Is(err, context.Canceled):
		return Interrupted
	case errors.Is(err, errclass.ErrBadInput):
		return Input
	case errors.Is(err, errclass.ErrViolated):
		return Violated
	case errors.As(err, &c):
		return c.code
	}
	return NotRun
}
