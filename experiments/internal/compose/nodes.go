package compose

import "github.com/raftwave/raftwave/experiments/internal/scenario"

// maxSharedBytes is the size past which a scenario is not given whole to every node.
const maxSharedBytes = 16 << 10

// NodesOf returns a point's nodes. A large survey would not fit in a
// container's environment, so each node is then told of its own links alone.
func NodesOf(p scenario.Point) []Node {
	whole := p.Standalone()
	nodes := make([]Node, len(p.Nodes))
	for i, name := range p.Nodes {
		nodes[i] = Node{name, whole}
		if len(whole) > maxSharedBytes {
			own := p
			own.Network = p.Network.ForNode(name)
			nodes[i].Scenario = own.Standalone()
		}
	}
	return nodes
}
