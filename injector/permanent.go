package injector

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raftwave/raftwave/transport/topology"
)

// Targets returns the stream from which a trial picks its followers.
func Targets(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, math.MaxUint64)) }

// Permanent splits specs into the faults that hold from a trial's start to its
// end, resolved as a run with that seed resolves them, and the others.
func Permanent(specs []Spec, nodes []string, leader string, seed uint64) (permanent []Fault, others []Spec, err error) {
	roles, rng := Roles{Nodes: nodes, Leader: leader}, Targets(seed)
	for _, s := range specs {
		if s.At != 0 || s.For != 0 || s.Kind == Restart || !slices.Contains(RandomKinds, s.Kind) {
			others = append(others, s)
			continue
		}
		f, err := s.Resolve(roles, rng)
		if err != nil {
			return nil, nil, err
		}
		if permanent = append(permanent, f); f.Kind == Crash {
			roles.Down = append(roles.Down, f.Nodes...)
		}
	}
	return permanent, others, nil
}

// Under returns a network, and its nodes, under faults that do not end.
func Under(n topology.Network, faults []Fault) *State {
	v := &view{base: n.Lookup()}
	for _, f := range faults {
		v.faults = append(v.faults, &held{Active: Active{Fault: f}})
	}
	s := &State{}
	s.view.Store(v)
	return s
}
