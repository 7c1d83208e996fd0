package injector

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Active is a resolved fault in force.
type Active struct {
	ID    string `json:"id"`
	Fault Fault  `json:"fault"`
	// Left is the time until it ends by itself, or 0 if it does not. It is a
	// length and not an instant, so nodes need no common clock.
	Left time.Duration `json:"left_ns,omitzero"`
}

type held struct {
	Active
	ends  time.Time
	timer *time.Timer
}

// view is replaced whole, so that the per-frame look-up takes no lock.
type view struct {
	base   func(from, to string) transport.Link
	faults []*held
}

// State is the network and the faults in force, as one node knows them.
// Faults overlap and end independently.
type State struct {
	expired func()
	mu      sync.Mutex // orders writers
	view    atomic.Pointer[view]
}

// NewState returns a state with perfect links. It calls expired after a fault
// has ended by itself.
func NewState(expired func()) *State {
	s := &State{expired: expired}
	s.view.Store(&view{base: topology.Network{}.Lookup()})
	return s
}

// SetNetwork replaces the links that faults act on.
func (s *State) SetNetwork(n topology.Network) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.view.Store(&view{n.Lookup(), s.view.Load().faults})
}

// Add puts a fault in force, in place of any with the same ID.
func (s *State) Add(a Active) {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := &held{Active: a}
	if a.Left > 0 {
		h.ends = time.Now().Add(a.Left)
		h.timer = time.AfterFunc(a.Left, func() {
			s.mu.Lock()
			s.replace(func(other *held) bool { return other == h })
			s.mu.Unlock()
			s.expired()
		})
	}
	s.replace(func(other *held) bool { return other.ID == a.ID }, h)
}

// Clear ends the faults whose ID matches.
func (s *State) Clear(match func(id string) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replace(func(h *held) bool { return match(h.ID) })
}

func (s *State) replace(drop func(*held) bool, add ...*held) {
	old := s.view.Load()
	var kept []*held
	for _, h := range old.faults {
		if !drop(h) {
			kept = append(kept, h)
		} else if h.timer != nil {
			h.timer.Stop()
		}
	}
	s.view.Store(&view{old.base, slices.Concat(kept, add)})
}

// List returns the faults in force, oldest first.
func (s *State) List() []Active {
	var list []Active
	for _, h := range s.view.Load().faults {
		a := h.Active
		if a.Left > 0 {
			a.Left = max(time.Until(h.ends), time.Nanosecond)
		}
		list = append(list, a)
	}
	return list
}

// Link returns a directed link as it is now.
func (s *State) Link(from, to string) transport.Link {
	v := s.view.Load()
	l := v.base(from, to)
	for _, h := range v.faults {
		l = h.Fault.onLink(from, to, l)
	}
	return l
}

// Node returns a node's condition as it is now.
func (s *State) Node(name string) Condition {
	var c Condition
	for _, h := range s.view.Load().faults {
		h.Fault.onNode(name, &c)
	}
	return c
}
