package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

const maxCoordinate = 1e9 // metres

var metresPer = map[string]float64{"": 1, "m": 1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048}

// Positions is a loaded file of node positions. It never changes.
type Positions struct {
	metadata
	nodes *names
	at    []radio.Position // by id in nodes
}

// LoadPositions reads a file whose lines are "id x y", in metres, or a table
// with those columns. Of the options, Encoding, Decimal and Columns apply.
func LoadPositions(path string, opts Options) (*Positions, error) {
	return parseFile(path, opts, wantPositions, readPositions)
}

// Nodes returns the ids of the nodes in the order of the file.
func (p *Positions) Nodes() []string { return slices.Clone(p.nodes.spelled) }

// Of returns the position of a node. The error for an unknown one lists the nodes.
func (p *Positions) Of(node string) (radio.Position, error) {
	id, err := p.findNode(p.nodes, node)
	if err != nil {
		return radio.Position{}, err
	}
	return p.at[id], nil
}

func (h *header) isPositions() bool {
	return h.has(roleID) && h.coordinates() != nil && (!h.has(roleSrc) || !h.has(roleDst))
}

// coordinates returns the two roles that place a node on the ground, or nil.
func (h *header) coordinates() []role {
	if h.has(roleX) && h.has(roleY) {
		return []role{roleX, roleY}
	}
	return nil
}

// detectPositions accepts a table with a header, or a list without one.
func (p *parser) detectPositions() (Format, error) {
	if p.findHeader() {
		return p.tableFormat(), nil
	}
	return p.detectList()
}

// positionLoader turns the rows of a file into Positions.
type positionLoader struct {
	*parser
	positions *Positions
	lines     []int // the line of each node's position
	heights   map[string]bool
}

func readPositions(p *parser) (*Positions, error) {
	pos := &Positions{nodes: newNames("node", maxNodes)}
	pl := &positionLoader{parser: p, positions: pos, heights: map[string]bool{}}
	if err := p.selectColumns(roleID, roleX, roleY, roleZ); err != nil {
		return nil, err
	}
	if err := p.eachRow(pl.read); err != nil {
		return nil, err
	}
	if len(pos.at) == 0 {
		return nil, p.noRows("a position")
	}
	if len(pl.heights) > 1 {
		p.note("the nodes differ in height, which is left out: distances are on the plane")
	}
	p.noteMerged(pos.nodes)
	pos.metadata = p.metadata
	return pos, nil
}

func (pl *positionLoader) read(line int, cells []string) error {
	name := pl.cell(cells, roleID)
	reason := pl.noValue(cells, []role{roleX, roleY})
	switch {
	case isTotal(name):
		reason = skipAggregate
	case reason == nil && isNoID(name):
		reason = skipNoID
	}
	if reason != nil {
		pl.skip(reason, line)
		return nil
	}
	x, errX := pl.coordinate(roleX, line, cells)
	y, errY := pl.coordinate(roleY, line, cells)
	if err := cmp.Or(pl.checkWidth(cells), errX, errY); err != nil {
		return err
	}
	pl.heights[pl.cell(cells, roleZ)] = true
	return pl.add(line, name, radio.Position{X: x, Y: y})
}

func (pl *positionLoader) add(line int, name string, at radio.Position) error {
	p := pl.positions
	id, err := pl.addName(p.nodes, line, name)
	switch {
	case err != nil:
		return err
	case int(id) == len(p.at):
		p.at, pl.lines = append(p.at, at), append(pl.lines, line)
	case p.at[id] == at:
		pl.skip(skipReplaced, pl.lines[id])
	default:
		return fmt.Errorf("node %q stands elsewhere at line %d; give each node one position", name, pl.lines[id])
	}
	return nil
}

func (pl *positionLoader) coordinate(r role, line int, cells []string) (radio.Metres, error) {
	cell := pl.cell(cells, r)
	value, unit, err := pl.number(r, cell)
	switch value *= metresPer[cmp.Or(unit, pl.unit(r))]; {
	case err != nil:
		return 0, pl.encodingErrorOr(err, line, cell)
	case math.IsNaN(value):
		return 0, fmt.Errorf("%s: %.40q is not a coordinate; write it in metres", r, cell)
	case math.Abs(value) > maxCoordinate:
		return 0, fmt.Errorf("%s: %s is past the limit of %g m; write it in metres from a point on the site", r, cell, maxCoordinate)
	}
	return radio.Metres(value), nil
}
