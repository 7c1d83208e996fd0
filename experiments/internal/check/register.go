package check

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

const (
	beforeRun time.Duration = math.MinInt64
	forever   time.Duration = math.MaxInt64
)

// watermark is the newest request so far. Future ones have greater IDs and
// arrive no earlier.
type watermark struct {
	id result.ID
	at time.Duration
}

type kind uint8

const (
	get         kind = iota // committed
	put                     // committed
	unknownPut              // it may take effect at any time after it arrived
	expectedPut             // not yet added, but a slow request before it saw its value
)

// op is what the checks need of a request.
type op struct {
	id, saw           result.ID
	arrived, returned time.Duration
	kind              kind
}

// blind reports whether o is a write that does not tell what it replaced.
func (o op) blind() bool { return o.kind >= unknownPut }

// leaves returns what the key holds just after o.
func (o op) leaves() result.ID {
	if o.kind == get {
		return o.saw
	}
	return o.id
}

// closed reports whether o precedes every future request.
func (o op) closed(now watermark) bool { return o.returned < now.at }

// window is the part of one key's history whose order may still matter.
type window struct {
	start result.ID // what the key held before
	ops   []op      // by ID
}

// writer returns the place of the write of a value, or -1.
func (w window) writer(value result.ID) int {
	lo, hi := 0, len(w.ops)
	for lo < hi { // twice for each request, where slices.BinarySearchFunc's calls show
		if mid := (lo + hi) / 2; w.ops[mid].id < value {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	if lo == len(w.ops) || w.ops[lo].id != value || w.ops[lo].kind == get {
		return -1
	}
	return lo
}

// register is all that is remembered of one key.
type register struct {
	window
	carried int // operations that the last window left to this one
	// unseen lists, in order, the writes of unknown outcome that nobody has
	// seen. A history is linearizable with them if and only if it is without,
	// so they stay out of the search until a request sees one.
	unseen  []result.ID
	givenUp bool // only the counts below go on

	acknowledged, unknown uint64    // writes
	newest                result.ID // the acknowledged write that is last in the log
	newestIndex           uint64
}

func (reg *register) add(r result.Request) {
	o := op{id: r.ID, saw: r.Saw, arrived: r.Arrived, returned: r.Returned}
	switch {
	case r.Outcome != result.Committed:
		o = op{id: r.ID, arrived: r.Arrived, returned: forever, kind: unknownPut}
		reg.unknown++
	case r.Write:
		o.kind = put
		reg.acknowledged++
		if r.Index >= reg.newestIndex {
			reg.newest, reg.newestIndex = r.ID, r.Index
		}
	}
	if !reg.givenUp {
		reg.ops = append(reg.ops, o)
	}
}

func (reg *register) giveUp() {
	reg.window, reg.unseen, reg.givenUp = window{}, nil, true
}

// settle leaves in the window just those blind writes that somebody saw.
func (reg *register) settle(now watermark) {
	if reg.unknown > 0 {
		reg.setAsideUnseen()
	}
	var found []op
	for _, o := range reg.ops {
		if o.blind() || o.saw == reg.start || reg.writer(o.saw) >= 0 {
			continue
		}
		if i, ok := slices.BinarySearch(reg.unseen, o.saw); ok {
			// It arrived before any request that sees it, so when no longer matters.
			reg.unseen = slices.Delete(reg.unseen, i, i+1)
			found = append(found, op{id: o.saw, arrived: beforeRun, returned: forever, kind: unknownPut})
		} else if o.saw > now.id && o.saw != result.Foreign && !o.closed(now) {
			found = append(found, op{id: o.saw, arrived: now.at, returned: forever, kind: expectedPut})
		}
	}
	if len(found) > 0 {
		reg.ops = append(reg.ops, found...)
		slices.SortFunc(reg.ops, func(a, b op) int { return cmp.Compare(a.id, b.id) })
		reg.ops = slices.Compact(reg.ops)
	}
}

func (reg *register) setAsideUnseen() {
	seen := make([]bool, len(reg.ops))
	for _, o := range reg.ops {
		if i := reg.writer(o.saw); i >= 0 {
			seen[i] = true
		}
	}
	kept := reg.ops[:0]
	for i, o := range reg.ops {
		if o.blind() && !seen[i] {
			reg.unseen = append(reg.unseen, o.id)
		} else {
			kept = append(kept, o)
		}
	}
	reg.ops = kept
}

// retire drops from a linearizable window the operations that can come first
// whatever is added later. The rest, from the value that they leave, is then
// linearizable if and only if the whole is.
func (reg *register) retire(c *chains, now watermark) {
	reg.start = c.cut(now)
	reg.ops = reg.ops[:0]
	for _, s := range c.steps {
		if !s.done && s.kind != expectedPut {
			reg.ops = append(reg.ops, s.op)
		}
	}
	reg.carried = len(reg.ops)
}
