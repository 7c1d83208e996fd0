package injector

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"
)

// Onset is a fault and when it holds. Its targets may be unresolved.
type Onset struct {
	Fault Fault
	At    time.Duration
	For   time.Duration // 0: to the end
}

// source yields onsets in order of time, and false when it has no more.
type source func() (Onset, bool)

// Schedule yields the onsets of one trial in order of time. Churn and random
// mixes have no end, so they are drawn as they are asked for.
type Schedule struct {
	sources []source
	heads   []Onset // the next of each source
}

// NewSchedule unrolls specs for a cluster whose first leader is given. Each
// spec draws from its own stream, so adding one changes no other.
func NewSchedule(specs []Spec, nodes []string, leader string, seed uint64) *Schedule {
	s := &Schedule{}
	for i, spec := range specs {
		rng := rand.New(rand.NewPCG(seed, uint64(i)))
		switch spec.Kind {
		case Churn:
			targets := spec.Nodes
			if len(targets) == 0 {
				targets = nodes
			}
			for _, n := range targets {
				s.add(within(spec, churn(spec, n, rand.New(rand.NewPCG(rng.Uint64(), 0)))))
			}
		case Random:
			s.add(within(spec, mix(spec, nodes, rng)))
		case NodeFailure:
			for _, n := range nodes {
				if n != leader && rng.Float64() < float64(spec.Chance) {
					s.add(once(Onset{Fault{Kind: Crash, Nodes: []string{n}}, spec.At, spec.For}))
				}
			}
		default:
			s.add(once(Onset{spec.Fault, spec.At, spec.For}))
		}
	}
	return s
}

func (s *Schedule) add(next source) {
	if head, ok := next(); ok {
		s.sources, s.heads = append(s.sources, next), append(s.heads, head)
	}
}

// Next returns the earliest onset left; of two at one time, the one listed first.
func (s *Schedule) Next() (Onset, bool) {
	if len(s.heads) == 0 {
		return Onset{}, false
	}
	first := 0
	for i, h := range s.heads {
		if h.At < s.heads[first].At {
			first = i
		}
	}
	onset := s.heads[first]
	if head, ok := s.sources[first](); ok {
		s.heads[first] = head
	} else {
		s.sources, s.heads = slices.Delete(s.sources, first, first+1), slices.Delete(s.heads, first, first+1)
	}
	return onset, true
}

func once(o Onset) source {
	left := true
	return func() (Onset, bool) {
		was := left
		left = false
		return o, was
	}
}

// horizon is past the end of any run, and so near that a sum of three such
// times is still a time.Duration.
const horizon = 90 * 365 * 24 * time.Hour

// within ends a source, and any fault it started, when the spec's time is up.
func within(spec Spec, next source) source {
	end := min(spec.At+min(cmp.Or(spec.For, horizon), horizon), horizon)
	return func() (Onset, bool) {
		o, ok := next()
		o.For = min(o.For, end-o.At)
		return o, ok && o.At < end
	}
}

// churn crashes one node again and again, with exponential up and down times.
func churn(spec Spec, node string, rng *rand.Rand) source {
	up := spec.At
	return func() (Onset, bool) {
		o := Onset{Fault{Kind: Crash, Nodes: []string{node}}, up + exponential(rng, spec.Up), exponential(rng, spec.Down)}
		up = min(o.At+o.For, horizon)
		return o, true
	}
}

func exponential(rng *rand.Rand, mean time.Duration) time.Duration {
	return scaled(mean, rng.ExpFloat64())
}

// scaled returns a time that is never 0, which would mean "to the end".
func scaled(d time.Duration, by float64) time.Duration {
	return max(time.Duration(min(by*float64(d), float64(horizon))), time.Nanosecond)
}
