package cluster

import (
	"errors"

	"github.com/raftwave/raftwave/node"
)

type virtual map[string]*node.Node

// Virtual returns nodes in this process, with their logs in
// memory. They keep virtual time if they are made in a synctest bubble.
func Virtual(app node.App, nodes []string) (Cluster, error) {
	v, err := node.NewCluster(app, nodes)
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
