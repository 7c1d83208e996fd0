package injector

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raftwave/raftwave/transport/topology"
)

// Roles is the state of the cluster that [Fault.Resolve] chooses from.
type Roles struct {
	Nodes  []string
	Leader string   // the present leader, or the last
	Down   []string // never chosen as "follower" while another is up
}

// TargetRand returns the random stream from which a run with this seed chooses followers.
func TargetRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, math.MaxUint64)) }

// Resolve returns the fault with a name in place of each "leader" and
// "follower".
func (f Fault) Resolve(roles Roles, rng *rand.Rand) (Fault, error) {
	named := f.Names()
	free := slices.DeleteFunc(slices.Clone(roles.Nodes), func(n string) bool {
		return n == roles.Leader || slices.Contains(named, n)
	})
	rng.Shuffle(len(free), func(i, j int) { free[i], free[j] = free[j], free[i] })
	slices.SortStableFunc(free, func(a, b string) int {
		return min(slices.Index(roles.Down, a), 0) - min(slices.Index(roles.Down, b), 0)
	})
	var err error
	one := func(target string) string {
		switch {
		case target == Leader && roles.Leader == "":
			err = errors.New("no node leads, so `leader` names nobody")
		case target == Leader:
			return roles.Leader
		case target == Follower && len(free) == 0:
			err = errors.New("it names more followers than there are")
		case target == Follower:
			target, free = free[0], free[1:]
		}
		return target
	}
	all := func(targets []string) []string {
		var names []string
		for _, t := range targets {
			names = append(names, one(t))
		}
		return names
	}
	out := f
	out.Nodes, out.Groups = all(f.Nodes), nil
	for _, g := range f.Groups {
		out.Groups = append(out.Groups, all(g))
	}
	out.Link = topology.Pair{From: one(f.Link.From), To: one(f.Link.To)}
	if err != nil {
		return f, fmt.Errorf("%v: %w", f, err)
	}
	return out, nil
}

// Validate reports why the fault cannot be added to the [State] of one of these nodes.
func (f Fault) Validate(nodes []string) error {
	onChannel := func(k Kind) bool { return k.info().Target == Channel }
	if onChannel(f.Kind) {
		return fmt.Errorf("%s: running nodes share no channel for it to act on; put the line in a scenario that has radio.mac, for `raftwave run`", f.Kind)
	}
	if kinds := slices.DeleteFunc(ConcreteKinds(), onChannel); f.Kind == Restart || !slices.Contains(kinds, f.Kind) {
		return fmt.Errorf("a node cannot hold a fault of kind %q; use one of %v", f.Kind, kinds)
	}
	for _, n := range f.Names() {
		if !slices.Contains(nodes, n) {
			return fmt.Errorf("%s: no node is called %q; the nodes are %q", f.Kind, n, nodes)
		}
	}
	if !(f.Chance >= 0 && f.Chance <= 1) || !(f.Level >= 0) || f.Delay < 0 {
		return fmt.Errorf("%v: a chance lies between 0 and 1, and a level or delay is not negative", f)
	}
	return nil
}
