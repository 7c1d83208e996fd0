package check

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// pictureBudget is small, since a search cut short still draws every request.
const pictureBudget = searchBudget / 16

// picture returns porcupine's visualization of the evidence. It searches without the chains,
// so that the order drawn runs up to the request that breaks it.
func picture(e evidence) ([]byte, error) {
	ops := timeline(e)
	history := make([]porcupine.Operation, len(ops))
	var lanes []time.Duration // when each falls free
	for i, o := range ops {
		lane := slices.IndexFunc(lanes, func(free time.Duration) bool { return free < o.arrived })
		if lane < 0 {
			lane, lanes = len(lanes), append(lanes, 0)
		}
		lanes[lane] = o.returned
		history[i] = porcupine.Operation{ClientId: lane, Input: &step{op: o}, Call: int64(o.arrived), Return: int64(o.returned)}
	}
	start := &step{op: op{saw: e.window.start}}
	_, info := porcupine.CheckOperationsVerbose(registerModel(start, newStepBudget(pictureBudget, len(ops)).limit(legal)), history, 0)
	for _, orders := range info.PartialLinearizations() { // porcupine lists them by their addresses
		slices.SortFunc(orders, slices.Compare)
	}

	model := registerModel(start, legal)
	model.DescribeOperation = func(input, _ any) string { return label(input.(*step).op) }
	model.DescribeState = func(state any) string { return describe(state.(*step).leaves()) }
	var page bytes.Buffer
	err := porcupine.Visualize(model, info, &page)
	return page.Bytes(), err
}

// timeline returns the window with finite times, and a node's final copy as a
// read after all else.
func timeline(e evidence) []op {
	first, last := forever, time.Duration(0)
	for _, o := range e.window.ops {
		if !o.blind() {
			first, last = min(first, o.arrived), max(last, o.returned)
		} else if o.arrived != beforeRun {
			first, last = min(first, o.arrived), max(last, o.arrived)
		}
	}
	ops := slices.Clone(e.window.ops)
	for i, o := range ops {
		ops[i].arrived, ops[i].returned = max(o.arrived, first), min(o.returned, last)
	}
	for _, held := range e.copies {
		ops = append(ops, op{saw: held.Value, arrived: last + 1, returned: last + 2})
	}
	return ops
}

func label(o op) string {
	switch {
	case o.id == result.Nothing:
		return "final copy: " + describe(o.saw)
	case o.kind == get:
		return fmt.Sprintf("get %d saw %s", o.id, describe(o.saw))
	case o.kind == put:
		return fmt.Sprintf("put %d saw %s", o.id, describe(o.saw))
	}
	return fmt.Sprintf("put %d, outcome unknown", o.id)
}
