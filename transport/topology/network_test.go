package topology

import (
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport"
)

func TestNetwork(t *testing.T) {
	link := func(from, to string, delay time.Duration) DirectedLink {
		return DirectedLink{Pair{from, to}, transport.Link{Delay: delay, Cut: true}}
	}
	n := Network{Default: transport.Link{Delay: 9}, Links: []DirectedLink{link("a", "b", 1), link("a", "b", 2), link("b", "c", 3)}}
	for what, c := range map[string]struct {
		network    Network
		ab, ba, bc time.Duration
	}{
		"the later wins": {n, 2, 9, 3},
		"around a":       {n.ForNode("a"), 2, 9, 9},
		"with changes":   {n.With([]DirectedLink{link("b", "a", 4), link("b", "c", 5), link("b", "c", 6)}), 2, 4, 6},
		"lossless":       {n.Lossless(), 2, 9, 3},
	} {
		at := c.network.Lookup()
		if at("a", "b").Delay != c.ab || at("b", "a").Delay != c.ba || at("b", "c").Delay != c.bc || at("a", "b").Cut == (what == "lossless") {
			t.Errorf("%s: %+v", what, c.network)
		}
	}
}
