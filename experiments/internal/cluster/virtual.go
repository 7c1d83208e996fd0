package cluster

import (
	"errors"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport/packet"
)

type virtual map[string]*node.Node

// Virtual returns nodes in this process, with their logs in
// memory. They keep virtual time if they are made in a synctest bubble. network is
// nil unless they run on TCP or share a channel.
func Virtual(app node.App, nodes []string, network *packet.Network) (Cluster, error) {
	v, err := node.NewClusterOn(network, app, nodes)
	return virtual(v), err
}

func (v virtual) Member(name string) Member { return v[name] }

func (v virtual) Close() error {
	var err error
	for _, n := range v {
		err = errors.Join(err, n.Close())
	}
	return err
}
