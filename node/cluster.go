package node

import "github.com/raftwave/raftwave/node/internal/raftrpc"

// NewCluster returns nodes that keep their logs in memory and call each other
// within this process. They wait for [Node.Assign], and keep virtual time if
// they are made in a synctest bubble.
func NewCluster(app App, names []string) (map[string]*Node, error) {
	peers, nodes := raftrpc.Memory{}, map[string]*Node{}
	for _, name := range names {
		n, err := New(Config{Name: name, Members: names, App: app, Storage: MemoryStorage(), Peers: peers})
		if err != nil {
			return nil, err // an idle node holds nothing to close
		}
		peers[name], nodes[name] = n, n
	}
	return nodes, nil
}
