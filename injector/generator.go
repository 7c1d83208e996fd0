package injector

import (
	"cmp"
	"math/rand/v2"
	"time"
)

// Generators. Only a [Spec] has these kinds.
const (
	Churn       Kind = "churn"        // crashes Nodes (default: all) repeatedly, with mean times Up and Down
	NodeFailure Kind = "node_failure" // crashes each follower with probability Chance
	Random      Kind = "random"       // draws from Kinds (default: a fixed mix), with mean gap Every and length Lasting
)

var generatorKinds = []Info{{
	Kind: Churn, Target: Generator, generate: churn,
	Params: []Param{{Key: "up", Field: FieldUp, Example: "600s"}, {Key: "down", Field: FieldDown, Example: "60s"}, {Key: "nodes", Field: FieldNodes}},
	expected: func(s Spec, nodes int, span time.Duration) float64 {
		return float64(cmp.Or(len(s.Nodes), nodes)) * float64(span) / float64(s.Up+s.Down)
	},
}, {
	Kind: NodeFailure, Target: Generator, generate: nodeFailure,
	Params: []Param{{Field: FieldChance, Example: "5%"}},
}, {
	Kind: Random, Target: Generator, generate: randomMix,
	Params:   []Param{{Key: "every", Field: FieldEvery, Default: "10s"}, {Key: "lasting", Field: FieldLasting, Default: "5s"}, {Key: "kinds", Field: FieldKinds}},
	expected: func(s Spec, _ int, span time.Duration) float64 { return float64(span) / float64(s.Every) },
}}

// churn gives each node its own stream of exponential up and down times.
func churn(spec Spec, s sampler, _ string) (sources []source) {
	if len(spec.Nodes) == 0 {
		spec.Nodes = s.nodes
	}
	for _, node := range spec.Nodes {
		up, rng := spec.At, rand.New(rand.NewPCG(s.Uint64(), 0))
		sources = append(sources, within(spec, func() Event {
			e := Event{Fault{Kind: Crash, Nodes: []string{node}}, up + exponential(rng, spec.Up), exponential(rng, spec.Down)}
			up = min(e.At+e.For, horizon)
			return e
		}))
	}
	return sources
}

func nodeFailure(spec Spec, s sampler, leader string) (sources []source) {
	for _, node := range s.nodes {
		if node != leader && s.Float64() < float64(spec.Chance) {
			sources = append(sources, once(Event{Fault{Kind: Crash, Nodes: []string{node}}, spec.At, spec.For}))
		}
	}
	return sources
}
