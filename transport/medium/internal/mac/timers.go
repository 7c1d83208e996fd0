package mac

import (
	"math"
	"time"

	"github.com/raftwave/raftwave/transport/internal/agenda"
)

const (
	never   = agenda.Never
	longAgo = time.Duration(math.MinInt64 / 2) // before any event, and safe to add to
)

// event is what a station's timer is for. Events of one instant come in this order, so
// a frame does not overlap one that ends as it starts, and an ACK that ends as its
// timeout does is in time.
type event int

const (
	frameEnds event = iota
	timeout         // of a back-off, or of the wait for an ACK
	frameStarts
	events
)

// timers holds a time for each event of each station. It is a table, not a heap,
// because one Wi-Fi frame moves the timer of every station that has a packet.
type timers struct {
	due   []time.Duration
	first int // the index of the earliest, or -1 if that is not known
}

func newTimers(n int) timers {
	t := timers{due: make([]time.Duration, n)}
	for i := range t.due {
		t.due[i] = never
	}
	return t
}

func (t *timers) set(i int, at time.Duration) {
	t.due[i] = at
	if first := t.first; first == i {
		t.first = -1
	} else if first >= 0 && (at < t.due[first] || at == t.due[first] && i < first) {
		t.first = i
	}
}

// earliest returns the first timer and its time, which may be never.
func (t *timers) earliest() (int, time.Duration) {
	if t.first < 0 {
		first, soonest := 0, never
		for i, at := range t.due {
			if at < soonest {
				first, soonest = i, at
			}
		}
		t.first = first
	}
	return t.first, t.due[t.first]
}
