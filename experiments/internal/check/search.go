package check

import (
	"github.com/anishathalye/porcupine"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// searchBudget bounds the search of one window, in time and in memory: a step
// tried costs 1, and a step taken also the bytes that porcupine keeps for it.
const (
	searchBudget = 1 << 26
	bytesPerStep = 128 // and a bit for each operation
)

// registerModel is the specification of one key. A state is the last step taken.
func registerModel(start *step, allowed func(from, to *step) bool) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return start },
		Step: func(state, input, _ any) (bool, any) {
			return allowed(state.(*step), input.(*step)), input
		},
		Equal: func(a, b any) bool { return a.(*step).leaves() == b.(*step).leaves() },
	}
}

// legal is the register's one rule: a request sees what the key holds.
func legal(from, to *step) bool { return to.blind() || to.saw == from.leaves() }

// chained also keeps to the chains, which spares the search every order of
// overlapping reads. It only narrows legal, so it cannot hide a violation.
func chained(from, to *step) bool { return (from.next == nil || from.next == to) && legal(from, to) }

// stepBudget refuses every step once its budget is spent, which ends a search.
type stepBudget struct {
	left, perStep int
}

func newStepBudget(budget, ops int) *stepBudget { return &stepBudget{budget, bytesPerStep + ops/8} }

func (m *stepBudget) limit(allowed func(from, to *step) bool) func(from, to *step) bool {
	return func(from, to *step) bool {
		if m.left--; m.left < 0 || !allowed(from, to) {
			return false
		}
		m.left -= m.perStep
		return true
	}
}

// search asks porcupine whether the window is linearizable.
func (c *chains) search(budget int) result.Status {
	if len(c.steps) == 0 {
		return result.OK
	}
	c.history = c.history[:0]
	for i := range c.steps {
		s := &c.steps[i]
		c.history = append(c.history, porcupine.Operation{Input: s, Call: int64(s.arrived), Return: int64(s.returned)})
	}
	m := newStepBudget(budget, len(c.steps))
	switch {
	case porcupine.CheckOperations(registerModel(&c.start, m.limit(chained)), c.history):
		return result.OK
	case m.left < 0:
		return result.Undecided
	}
	return result.Violated
}
