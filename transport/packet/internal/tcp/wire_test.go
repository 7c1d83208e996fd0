package tcp

import (
	"slices"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/internal/agenda"
)

const ms = time.Millisecond

// wire joins a client and a server, and steps them with no goroutine and no clock.
type wire struct {
	t              *testing.T
	now            time.Duration
	client, server *end
	// fate returns the delay of each copy of a segment that arrives.
	fate     func(from *end, s *Segment) []time.Duration
	arrivals agenda.Queue[arrival]
	// after, if set, plays the applications after each event.
	after func()
}

type arrival struct {
	to      *end
	segment Segment
}

type end struct {
	*Conn
	wire     *wire
	peer     *end
	listens  bool
	log      []logged
	timeouts int
}

type logged struct {
	at time.Duration
	Segment
}

func (e *end) TimedOut() { e.timeouts++ }

func (e *end) Send(s Segment) {
	w := e.wire
	if s.Size() > MTU {
		w.t.Fatalf("a packet of %d bytes", s.Size())
	}
	e.log = append(e.log, logged{w.now, s})
	for _, delay := range w.fate(e, &s) {
		w.arrivals.Schedule(&agenda.Event[arrival]{Value: arrival{e.peer, s}}, w.now+delay)
	}
}

func (e *end) receive(s *Segment) {
	switch {
	case e.Conn != nil && !e.Closed():
		e.Receive(e.wire.now, s)
	case e.listens && s.Flags == SYN:
		e.Conn, e.listens = Accept(e, e.wire.now, 5<<32, s), false
	default:
		if reset, ok := Refusal(s); ok {
			e.Send(reset)
		}
	}
}

func delayed(d time.Duration) func(*end, *Segment) []time.Duration {
	return func(*end, *Segment) []time.Duration { return []time.Duration{d} }
}

func cut(*end, *Segment) []time.Duration { return nil }

func dial(t *testing.T, fate func(*end, *Segment) []time.Duration) *wire {
	w := &wire{t: t, fate: fate}
	w.client, w.server = &end{wire: w}, &end{wire: w, listens: true}
	w.client.peer, w.server.peer = w.server, w.client
	w.client.Conn = Connect(w.client, 0, 1<<32)
	return w
}

// connected returns an idle connection with empty logs, whose server reads all that arrives.
func connected(t *testing.T, delay time.Duration) *wire {
	w := dial(t, delayed(delay))
	w.run(3*delay + 100*ms)
	w.client.log, w.server.log = nil, nil
	buffer := make([]byte, 1<<20)
	w.after = func() { _, _ = w.server.Read(w.now, buffer) }
	return w
}

func (w *wire) run(d time.Duration) {
	until := w.now + d
	for {
		next, due := w.arrivals.Next(), (*end)(nil)
		for _, e := range []*end{w.client, w.server} {
			if e.Conn != nil && e.Next() < next {
				next, due = e.Next(), e
			}
		}
		if next > until {
			w.now = until
			return
		}
		if w.now = next; due != nil {
			due.Expire(next)
		} else {
			a := w.arrivals.Pop().Value
			a.to.receive(&a.segment)
		}
		if w.after != nil {
			w.after()
		}
	}
}

func (e *end) write(bytes int) {
	e.wire.t.Helper()
	if n, err := e.Write(e.wire.now, make([]byte, bytes)); n != bytes || err != nil {
		e.wire.t.Fatalf("wrote %d of %d bytes: %v", n, bytes, err)
	}
}

// lose drops these of the client's next segments with data, counted from 0.
func (w *wire) lose(which ...int) {
	before, n := w.fate, -1
	w.fate = func(from *end, s *Segment) []time.Duration {
		if from == w.client && len(s.Data) > 0 {
			if n++; slices.Contains(which, n) {
				return nil
			}
		}
		return before(from, s)
	}
}

func (e *end) resends() []logged {
	return slices.DeleteFunc(slices.Clone(e.log), func(l logged) bool { return !l.Resent })
}

// wantTimer allows for the timer wheel, which fires up to an eighth and two jiffies late.
func wantTimer(t *testing.T, what string, got, want time.Duration) {
	t.Helper()
	if got < want || got > want+want/7+2*jiffy {
		t.Errorf("%s came after %v, want %v or a little more", what, got, want)
	}
}
