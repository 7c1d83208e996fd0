// Package agenda is the event queue of a discrete-event model.
package agenda

import (
	"container/heap"
	"math"
	"time"
)

// Never is later than any event.
const Never = time.Duration(math.MaxInt64)

// Event is a value that can be in one [Queue] at a time.
type Event[T any] struct {
	Value T

	at    time.Duration
	order uint64
	index int // in the heap, from 1; 0 while it is not scheduled
}

// At returns the time for which the event was last scheduled.
func (e *Event[T]) At() time.Duration { return e.at }

// Queue returns events by time, and those of one time in the order of scheduling.
type Queue[T any] struct {
	events    events[T]
	scheduled uint64
}

// Schedule queues an event, or moves it forward if it is queued for a later time.
func (q *Queue[T]) Schedule(e *Event[T], at time.Duration) {
	if at == Never || e.index > 0 && e.at <= at {
		return
	}
	q.scheduled++
	e.at, e.order = at, q.scheduled
	if e.index > 0 {
		heap.Fix(&q.events, e.index-1)
	} else {
		heap.Push(&q.events, e)
	}
}

// Cancel removes an event, if it is queued.
func (q *Queue[T]) Cancel(e *Event[T]) {
	if e.index > 0 {
		heap.Remove(&q.events, e.index-1)
	}
}

// Next returns the time of the first event, or [Never].
func (q *Queue[T]) Next() time.Duration {
	if len(q.events) == 0 {
		return Never
	}
	return q.events[0].at
}

// Pop removes the first event, of which there must be one.
func (q *Queue[T]) Pop() *Event[T] { return heap.Pop(&q.events).(*Event[T]) }

type events[T any] []*Event[T]

func (h events[T]) Len() int { return len(h) }

func (h events[T]) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h events[T]) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i+1, j+1
}

func (h *events[T]) Push(x any) {
	e := x.(*Event[T])
	*h = append(*h, e)
	e.index = len(*h)
}

func (h *events[T]) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], *h, e.index = nil, (*h)[:last], 0
	return e
}
