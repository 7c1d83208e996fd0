// Package errclass lets a caller tell errors apart without changing their text.
package errclass

import "errors"

// The classes of error. One that has neither means that the work could not be
// carried out.
var (
	ErrBadInput = errors.New("bad input")
	ErrViolated = errors.New("a safety check or an expect line failed")
)

type marked struct {
	error
	class error
}

func (m marked) Unwrap() []error { return []error{m.error, m.class} }

// Mark returns err with its own text, such that errors.Is also finds class in
// it. It returns nil for nil.
func Mark(class, err error) error {
	if err == nil {
		return nil
	}
	return marked{err, class}
}

// BadInput marks err as the user's to correct. It returns nil for nil.
func BadInput(err error) error { return Mark(ErrBadInput, err) }
