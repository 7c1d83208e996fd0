package node

import (
	"fmt"

	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/transport/packet"
)

// NewCluster returns nodes that keep their logs in memory and call each other
// within this process. They wait for [Node.Assign], and keep virtual time if
// they are made in a synctest bubble.
func NewCluster(app App, names []string) (map[string]*Node, error) {
	return NewClusterOn(nil, app, names)
}

// NewClusterOn is [NewCluster] with the nodes on the hosts of a network, unless
// that is nil, so that they can run the stock transport, or share a channel. Its hosts
// must be the names, and it needs the links and their faults too.
func NewClusterOn(network *packet.Network, app App, names []string) (map[string]*Node, error) {
	peers, nodes := raftrpc.Memory{}, map[string]*Node{}
	for _, name := range names {
		cfg := Config{Name: name, Members: names, App: app, Storage: MemoryStorage(), Peers: peers}
		if network != nil {
			if network.Host(name) == nil {
				return nil, fmt.Errorf("%w: the network has no host called %q", ErrInvalid, name)
			}
			cfg.Host, cfg.Channel = network.Host(name), network
		}
		n, err := New(cfg)
		if err != nil {
			return nil, err // an idle node holds nothing to close
		}
		peers[name], nodes[name] = n, n
	}
	return nodes, nil
}
