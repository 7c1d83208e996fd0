package figures

import (
	"errors"
	"math/rand/v2"
)

// study evaluates the models of one figure, and keeps their errors for the end.
type study struct {
	rng *rand.Rand
	err error
}

func newStudy() *study { return &study{rng: rand.New(rand.NewPCG(1, 0))} }

func (s *study) keep(err error) { s.err = errors.Join(s.err, err) }

func registerStudy[P picture](name string, build func(*study) P) {
	register(name, func() (P, error) {
		s := newStudy()
		figure := build(s)
		return figure, s.err
	})
}
