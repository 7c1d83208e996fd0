package check

import (
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// step is an operation in its chain.
type step struct {
	op
	next *step // what must come straight after it
	last *step // for a write: the last read of its value, or else itself
	done bool  // cut off
}

// chains is a window in the order that its values force. As no value is
// written twice, a write is followed by the reads of its value, which may as
// well go in order of arrival, then by the put that saw it, and so on. One
// such chain runs from the window's start and one from each blind write. No
// chain can interrupt another, so only their order is left open.
//
// Its memory is reused from window to window.
type chains struct {
	start   step // a read of the window's start
	steps   []step
	history []porcupine.Operation
}

// link builds the chains. An operation that fits in none, since nobody wrote
// what it saw or another put replaced that, is left for the search to refuse.
func (c *chains) link(w window) {
	c.start = step{op: op{saw: w.start, returned: forever}, last: &c.start}
	c.steps = c.steps[:0]
	for _, o := range w.ops {
		c.steps = append(c.steps, step{op: o})
	}
	for i := range c.steps {
		c.steps[i].last = &c.steps[i]
	}
	for _, k := range [...]kind{get, put} {
		for i := range c.steps {
			if s := &c.steps[i]; s.kind == k {
				c.attach(w, s)
			}
		}
	}
}

func (c *chains) attach(w window, s *step) {
	source := &c.start
	if s.saw != w.start {
		i := w.writer(s.saw)
		if i < 0 {
			return
		}
		source = &c.steps[i]
	}
	if source.last.next == nil {
		source.last.next = s
		if s.kind == get {
			source.last = s
		}
	}
}

// span is the extent of a chain in time. One chain can precede another unless
// its lastArrival is after the other's firstReturn.
type span struct {
	head                     *step
	lastArrival, firstReturn time.Duration
}

func spanOf(head *step) span {
	sp := span{head, beforeRun, forever}
	for s := head; s != nil; s = s.next {
		sp.lastArrival, sp.firstReturn = max(sp.lastArrival, s.arrived), min(sp.firstReturn, s.returned)
	}
	return sp
}

// begun returns the chains of a linearizable window that began before any future
// request. The live ones can still come last, and so can grow; the others are over.
func (c *chains) begun(now watermark) (live, over []*step) {
	var spans []span
	latest, runnerUp := beforeRun, beforeRun // among their last arrivals
	for i := range c.steps {
		if !c.steps[i].blind() {
			continue
		}
		if sp := spanOf(&c.steps[i]); sp.firstReturn < now.at {
			spans = append(spans, sp)
			latest, runnerUp = max(latest, sp.lastArrival), max(runnerUp, min(latest, sp.lastArrival))
		}
	}
	if len(spans) == 0 {
		return []*step{&c.start}, nil
	}
	over = []*step{&c.start}
	for _, sp := range spans {
		others := latest
		if sp.lastArrival == latest {
			others = runnerUp
		}
		if others <= sp.firstReturn {
			live = append(live, sp.head)
		} else {
			over = append(over, sp.head)
		}
	}
	return live, over
}

// cut marks as done the chains that are over and, if exactly one other must come
// next, that one up to its last closed step. It returns the key's value at the
// cut. Otherwise the live chains overlap, so they are few, and are kept whole.
// One of them then overwrites the returned value before any future request.
func (c *chains) cut(now watermark) result.ID {
	live, over := c.begun(now)
	for _, head := range over {
		for s := head; s != nil; s = s.next {
			s.done = true
		}
	}
	if len(live) > 1 || c.contested(live[0]) {
		return c.start.leaves()
	}
	end := live[0]
	for s := end; s != nil; s = s.next {
		if s.closed(now) {
			end = s
		}
	}
	for s := live[0]; s != end.next; s = s.next {
		s.done = true
	}
	return end.leaves()
}

// contested reports whether a chain that is not done can precede the one from
// head. It must, if head's chain grows after the other has returned.
func (c *chains) contested(head *step) bool {
	if head == &c.start {
		return false
	}
	firstReturn := spanOf(head).firstReturn
	for i := range c.steps {
		if s := &c.steps[i]; s.blind() && !s.done && s != head && spanOf(s).lastArrival <= firstReturn {
			return true
		}
	}
	return false
}

// ends returns the values that a finished history can leave.
func (c *chains) ends(now watermark) []result.ID {
	live, _ := c.begun(now)
	values := make([]result.ID, len(live))
	for i, s := range live {
		for s.next != nil {
			s = s.next
		}
		values[i] = s.leaves()
	}
	return values
}
