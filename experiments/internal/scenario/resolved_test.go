package scenario

import (
	"math"
	"testing"

	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

func TestAStandaloneLinkKeepsItsOutages(t *testing.T) {
	for _, base := range []string{"link: {snr: 20dB, frame_size: 50B}", "link: {loss: 5%, burst: 3}\nlinks: [{from: a, to: b, snr: 20dB}]"} {
		p := point(t, "nodes: [a, b]\n"+base)
		l := linkOf(p, "a", "b")
		l.Channel.Loss = 0.25
		p.Network = p.Network.With([]topology.DirectedLink{{Pair: topology.Pair{From: "a", To: "b"}, Link: l}})
		alone := point(t, string(p.Standalone()))
		got := linkOf(alone, "a", "b").Channel
		// Rayleigh fading, 10 dB above the threshold.
		near(t, "the loss", float64(got.Loss), 1-0.75*math.Exp(-0.1), 1e-9)
		same(t, "the rest", got, radio.Channel{Loss: got.Loss, FrameSize: l.Channel.FrameSize})
		same(t, "the link back", linkOf(alone, "b", "a"), linkOf(p, "b", "a"))
	}
}
