package injector

import (
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// RandomKinds are the faults that a random mix draws from.
var RandomKinds = []Kind{
	Crash, Restart, Pause, SlowDisk, FailingDisk,
	Partition, Cut, Loss, Attenuate, Delay, Jam, Duplicate, Reorder,
}

// mix starts faults at Poisson times. Each lasts between a fifth of the mean
// length and nine fifths of it, so they overlap.
func mix(spec Spec, nodes []string, rng *rand.Rand) source {
	kinds := spec.Kinds
	if len(kinds) == 0 {
		kinds = RandomKinds
	}
	at := spec.At
	d := dice{rng, nodes}
	return func() (Onset, bool) {
		at += exponential(rng, spec.Every)
		lasts := scaled(spec.Lasting, d.between(0.2, 1.8))
		return Onset{d.fault(kinds[rng.IntN(len(kinds))]), at, lasts}, true
	}
}

type dice struct {
	*rand.Rand
	nodes []string
}

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d dice) fault(kind Kind) Fault {
	f := Fault{Kind: kind}
	switch kind {
	case Crash, Restart, Pause, SlowDisk, FailingDisk, Jam:
		f.Nodes = []string{d.target()}
	case Partition:
		f.Groups = d.groups()
	default:
		f.Link, f.BothWays = d.link(), d.IntN(2) == 0
	}
	switch kind {
	case FailingDisk, Loss, Duplicate, Reorder:
		f.Chance = radio.Probability(d.between(0.1, 0.9))
	case Attenuate, Jam:
		f.Level = radio.DB(d.between(3, 20))
	case SlowDisk, Delay:
		f.Delay = time.Duration(10+d.IntN(491)) * time.Millisecond
	}
	return f
}

// target favours the leader, whose faults are the ones that test Raft.
func (d dice) target() string {
	if d.IntN(3) == 0 {
		return Leader
	}
	return d.nodes[d.IntN(len(d.nodes))]
}

func (d dice) link() topology.Pair {
	switch d.IntN(3) {
	case 0:
		return topology.Pair{From: d.target()}
	case 1:
		return topology.Pair{To: d.target()}
	}
	order := d.Perm(len(d.nodes))
	return topology.Pair{From: d.nodes[order[0]], To: d.nodes[order[len(order)-1]]}
}

// groups isolates one node, or splits all in two, at times with a bridge.
func (d dice) groups() [][]string {
	if len(d.nodes) < 3 || d.IntN(3) == 0 {
		return [][]string{{d.target()}}
	}
	var order []string
	for _, i := range d.Perm(len(d.nodes)) {
		order = append(order, d.nodes[i])
	}
	split := 1 + d.IntN(len(order)-2)
	return [][]string{order[:split+d.IntN(2)], order[split:]}
}
