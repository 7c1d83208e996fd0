package driver

import (
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
)

// Links is the run's own copy of the links and their faults. On TCP it carries every
// node's packets. In the other modes each node applies the links itself, but for
// the contention for a shared channel.
type Links struct {
	// Network is nil unless the point runs on TCP or has a MAC.
	Network *packet.Network
	state   *injector.State
}

// NewLinks returns a point's links, which lose nothing until the run says so.
// The caller closes them after the cluster.
func NewLinks(p *scenario.Point) (l Links, err error) {
	state := injector.NewState(func() {})
	state.SetNetwork(p.Network.Lossless())
	if l.state = state; p.OnTCP() || p.HasMAC() {
		l.Network, err = packet.New(packet.Config{
			Hosts: p.Nodes, Seed: p.Seed, MAC: p.MAC(),
			Links: func(from, to raft.ServerID) transport.Link { return state.Link(string(from), string(to)) },
		})
	}
	return l, err
}

// Close ends the network, if there is one.
func (l Links) Close() error {
	if l.Network == nil {
		return nil
	}
	return l.Network.Close()
}

func (l Links) stats() []transport.LinkStats {
	if l.Network == nil {
		return nil
	}
	return l.Network.Stats()
}
