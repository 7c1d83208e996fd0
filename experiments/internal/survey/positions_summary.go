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
	Z    radio.Metres `json:"z_m,omitzero"`
}

func (p NodePosition) position() radio.Position { return radio.Position{X: p.X, Y: p.Y, Z: p.Z} }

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
		sum.Positions = append(sum.Positions, NodePosition{node, at.X, at.Y, at.Z})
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

// positionsTable lists the positions, and then their distances: all, or of many those from the first.
func positionsTable(positions []NodePosition) *table.Table {
	metres := func(m radio.Metres, digits int) string { return table.Number(float64(m), digits) }
	width := 4
	if every(positions, func(p NodePosition) bool { return p.Z == 0 }) {
		width = 3
	}
	t := table.New([]string{"node", "x (m)", "y (m)", "z (m)"}[:width]...)
	for _, p := range positions {
		t.Add([]string{p.Node, metres(p.X, 10), metres(p.Y, 10), metres(p.Z, 10)}[:width]...)
	}
	const few = 8
	from := positions[:1]
	if len(positions) <= few {
		from = positions
	}
	if len(positions) > 1 {
		t.Add()
		t.Add("from", "to", "distance (m)")
	}
	for i, a := range from {
		for _, b := range positions[i+1:] {
			t.Add(a.Node, b.Node, metres(a.position().Distance(b.position()), 4))
		}
	}
	return t
}
