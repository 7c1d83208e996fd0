package injector

import "github.com/raftwave/raftwave/transport/radio"

// Neighbour is another network, which all nodes hear. It takes the share Chance of the air.
const Neighbour Kind = "neighbour"

var channelKinds = []Info{{
	Kind: Neighbour, Target: Channel,
	Params: []Param{{Key: "share", Field: FieldChance, Example: "30%"}},
	text:   "neighbour on {chance} of {targets}",
	draw:   func(f *Fault, s sampler) { f.Chance = radio.Probability(s.uniform(0.1, 0.6)) },
}}

// Neighbour returns the share of the air that other networks take, all together.
func (s *State) Neighbour() (share radio.Probability) {
	for _, e := range s.current.Load().faults {
		if e.Fault.Kind == Neighbour {
			share += e.Fault.Chance
		}
	}
	return min(share, 1)
}
