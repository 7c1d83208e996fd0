package check

import (
	"fmt"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// explain names the simplest anomaly in a window that is not linearizable.
func explain(w window) string {
	replacedBy := map[result.ID]op{}
	for _, o := range w.ops {
		if _, taken := replacedBy[o.saw]; o.kind == put && !taken {
			replacedBy[o.saw] = o
		}
	}
	for _, o := range w.ops {
		if o.blind() {
			continue
		}
		saw := fmt.Sprintf("request %d saw %s", o.id, describe(o.saw))
		source := w.writer(o.saw)
		switch other, replaced := replacedBy[o.saw]; {
		case o.saw == result.Foreign:
			return saw
		case o.saw > o.id && (source < 0 || w.ops[source].arrived > o.returned):
			return saw + ", which had not been written"
		case o.saw == result.Nothing && w.start != result.Nothing:
			return saw + " after the key had been written"
		case source < 0 && o.saw != w.start:
			return saw + ", which had been replaced or was never written to this key"
		case replaced && other.returned < o.arrived:
			return fmt.Sprintf("%s, though write %d had replaced that before it arrived", saw, other.id)
		case o.kind == put && other.id != o.id:
			return fmt.Sprintf("writes %d and %d both replaced %s, so one was lost", other.id, o.id, describe(o.saw))
		}
	}
	return fmt.Sprintf("no order of requests %d to %d fits both their times and what they saw", w.ops[0].id, w.ops[len(w.ops)-1].id)
}

func describe(value result.ID) string {
	switch value {
	case result.Nothing:
		return "no value"
	case result.Foreign:
		return "a value that this run did not write"
	}
	return fmt.Sprintf("value %d", value)
}
