package survey

import (
	"fmt"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// NodePosition is the position of a node.
type NodePosition struct {
	Node string       `json:"node"`
	X    radio.Metres `json:"x_m"`
	Y    radio.Metres `json:"y_m"`
}

func (p *Positions) summary(sel Selection) (Summary, error) {
	if sel.Channel != "" {
		return Summary{}, p.errorf(0, "this file holds node positions, which have no channel; leave %s out", p.opts.name("channel"))
	}
	if len(sel.Nodes) == 0 {
		sel.Nodes = p.Nodes()
	}
	sum := p.describe(len(p.at), sel.Nodes)
	for _, node := range sel.Nodes {
		at, err := p.Of(node)
		if err != nil {
			return Summary{}, err
		}
		sum.Positions = append(sum.Positions, NodePosition{node, at.X, at.Y})
	}
	return sum, nil
}

func areaText(positions []NodePosition) string {
	low, high := positions[0], positions[0]
	for _, p := range positions {
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	return fmt.Sprintf("%s m by %s m", table.Number(float64(high.X-low.X), 4), table.Number(float64(high.Y-low.Y), 4))
}

func positionsTable(positions []NodePosition) *table.Table {
	t := table.New("node", "x (m)", "y (m)")
	for _, p := range positions {
		t.Add(p.Node, table.Number(float64(p.X), 10), table.Number(float64(p.Y), 10))
	}
	return t
}
