package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
// with those columns or with latitude and longitude. Either may have a height.
// Of the options, those that say how to read rows apply.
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
	if h.has(roleLat) && h.has(roleLon) {
		return []role{roleLat, roleLon}
	}
	return nil
}

// hasCoordinates reports whether a row has a number or an angle for both.
func (h *header) hasCoordinates(cells []string) bool {
	return every(h.coordinates(), func(r role) bool {
		cell := cellAt(cells, h.index[r])
		return isNumber(cell) || (r == roleLat || r == roleLon) && angleForm.MatchString(foldAngle(cell))
	})
}

// detectPositions accepts a table with a header, or a list without one.
func (p *parser) detectPositions() (Format, error) {
	if p.findHeader() {
		return p.tableFormat(), nil
	}
	return p.detectList()
}

// driveTestDoubt speaks of a table with a measure beside its coordinates, whose rows
// may be links to one receiver. It is empty for any other.
func (p *parser) driveTestDoubt() string {
	measures := []role{rolePDR, roleLoss, rolePathLoss, roleRSSI, roleSNR}
	i := slices.IndexFunc(measures, p.has)
	if i < 0 {
		return ""
	}
	asLinks := p.opts
	if asLinks.Section != "" {
		asLinks.Section = "survey"
	}
	return fmt.Sprintf("the rows have %s as well as coordinates; if they are links to one receiver, name it with %s", measures[i], asLinks.name("receiver"))
}

// checkDriveTest makes that doubt an error, or a note if positions were asked for.
func (p *parser) checkDriveTest() error {
	switch doubt := p.driveTestDoubt(); {
	case doubt == "":
	case p.want == wantLinks:
		return p.errorf(0, "%s", doubt)
	case p.want == wantEither:
		return p.errorf(0, "%s, and for the positions set %s to positions", doubt, p.opts.name("format"))
	case p.opts.Format == "":
		p.note("%s", doubt)
	}
	return nil
}

// place is a node's row, in metres or in degrees as the file has it.
type place struct {
	line    int
	ground  [2]float64 // x and y, or latitude and longitude
	height  float64    // NaN if the row has none
	written [2]string  // the cells of ground
}

// positionLoader turns the rows of a file into Positions.
type positionLoader struct {
	*parser
	ground    []role
	nodes     *names
	places    []place     // by id in nodes
	hasUnit   [roles]bool // whether the heading or a cell states one
	driveTest string      // why the rows may be links, which would explain a node in two places
}

func readPositions(p *parser) (*Positions, error) {
	pl := &positionLoader{parser: p, ground: p.coordinates(), nodes: newNames("node", maxNodes), driveTest: p.driveTestDoubt()}
	if err := p.selectColumns(roleID, pl.ground[0], pl.ground[1], roleZ); err != nil {
		return nil, err
	}
	if err := p.eachRow(pl.read); err != nil {
		return nil, err
	}
	if len(pl.places) == 0 {
		return nil, p.noRows("a position")
	}
	pl.noteHeights()
	for i, at := range pl.places {
		if math.IsNaN(at.height) {
			pl.places[i].height = 0
		}
	}
	convert := pl.fromMetres
	if p.has(roleLat) {
		convert = pl.fromDegrees
	}
	at, err := convert()
	if err != nil {
		return nil, err
	}
	p.noteMerged(pl.nodes)
	return &Positions{metadata: p.metadata, nodes: pl.nodes, at: at}, nil
}

func (pl *positionLoader) read(line int, cells []string) error {
	name := pl.cell(cells, roleID)
	reason := pl.noValue(cells, pl.ground)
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
	at, err := place{line: line, height: math.NaN()}, pl.checkWidth(cells)
	for i, r := range pl.ground {
		if at.written[i] = pl.cell(cells, r); err == nil {
			at.ground[i], err = pl.coordinate(r, line, at.written[i])
		}
	}
	if cell := pl.cell(cells, roleZ); err == nil && hasDigit(cell) {
		at.height, err = pl.coordinate(roleZ, line, cell)
	}
	if err != nil {
		return err
	}
	return pl.add(name, at)
}

func (pl *positionLoader) add(name string, at place) error {
	id, err := pl.addName(pl.nodes, at.line, name)
	switch {
	case err != nil:
		return err
	case int(id) == len(pl.places):
		pl.places = append(pl.places, at)
	case pl.places[id].ground == at.ground && cmp.Compare(pl.places[id].height, at.height) == 0:
		pl.skip(skipReplaced, pl.places[id].line)
	default:
		return fmt.Errorf("node %q stands elsewhere at line %d; %s", name, pl.places[id].line, cmp.Or(pl.driveTest, "give each node one position"))
	}
	return nil
}

func (pl *positionLoader) coordinate(r role, line int, cell string) (float64, error) {
	if r == roleLat || r == roleLon {
		degrees, err := parseDegrees(r, cell)
		if err != nil {
			return 0, pl.encodingErrorOr(fmt.Errorf("%s: %w", r, err), line, cell)
		}
		return degrees, nil
	}
	value, unit, err := pl.number(r, cell)
	unit = cmp.Or(unit, pl.unit(r))
	pl.hasUnit[r] = pl.hasUnit[r] || unit != ""
	switch value *= metresPer[unit]; {
	case err != nil:
		return 0, pl.encodingErrorOr(err, line, cell)
	case math.IsNaN(value):
		return 0, fmt.Errorf("%s: %.40q is not a coordinate; write it in metres", r, cell)
	case math.Abs(value) > maxCoordinate:
		return 0, fmt.Errorf("%s: %s is past the limit of %g m; write it in metres from a point on the site", r, cell, maxCoordinate)
	}
	return value, nil
}

// noteHeights says where the heights are in doubt.
func (pl *positionLoader) noteHeights() {
	for i, h := range pl.headings {
		if pl.roleAt(i) == noRole && h.hasWord("height", "altitude", "elevation", "agl") {
			pl.note("%q is not used; if it belongs to a node's height, add it to the column z", h.text)
		}
	}
	lacksHeight := func(at place) bool { return math.IsNaN(at.height) }
	if every(pl.places, lacksHeight) {
		if i := slices.IndexFunc(pl.headings, func(h heading) bool { return slices.Contains(floorWords, h.key) }); i >= 0 {
			pl.note("%q is not a height, so all nodes are taken to be level; add a column z, in metres", pl.headings[i].text)
		}
		return
	}
	if i := slices.IndexFunc(pl.places, lacksHeight); i >= 0 {
		pl.note("node %q at line %d has no height, but others have; such a node is taken to be at 0 m, so fill it in, or set %s with - for the column of z",
			pl.nodes.spelled[i], pl.places[i].line, pl.opts.name("columns"))
	}
	switch {
	case len(pl.opts.Columns) > 0 || pl.hasUnit[roleZ]:
	case !pl.hasHeader():
		pl.note("the columns have no header, and are read as id, x, y and a height in metres; set %s to confirm or correct that", pl.opts.name("columns"))
	case looksLikeFloors(pl.places):
		pl.note("z holds small whole numbers, which are read as metres; if they are floors, write heights, and if not, head the column z (m)")
	}
}

var floorWords = strings.Fields("floor level storey story")

// looksLikeFloors reports whether the heights are whole, start near the ground
// and count up in ones.
func looksLikeFloors(places []place) bool {
	var heights []float64
	for _, at := range places {
		heights = append(heights, at.height)
	}
	slices.Sort(heights)
	heights = slices.Compact(heights)
	return len(heights) > 1 && math.Abs(heights[0]) <= 2 && heights[len(heights)-1]-heights[0] == float64(len(heights)-1) &&
		every(heights, func(z float64) bool { return z == math.Trunc(z) })
}

func (pl *positionLoader) fromMetres() (positions []radio.Position, _ error) {
	var written [][2]string
	for _, at := range pl.places {
		written = append(written, at.written)
		positions = append(positions, radio.Position{X: radio.Metres(at.ground[0]), Y: radio.Metres(at.ground[1]), Z: radio.Metres(at.height)})
	}
	stated := len(pl.opts.Columns) > 0 || pl.hasUnit[roleX] || pl.hasUnit[roleY]
	if !stated && LookLikeDegrees(written) {
		return nil, pl.errorf(pl.places[0].line, "%s and %s look like degrees: in metres, every node is within about 1 m of the first; "+
			"set %s to the columns in order, such as id,lat,lon or id,lon,lat, or id,x,y if they are metres", written[0][0], written[0][1], pl.opts.name("columns"))
	}
	const room radio.Metres = 3
	near := func(at radio.Position) bool { return at.Distance(positions[0]) < room }
	if away := positions[0].Distance(radio.Position{}); !stated && len(positions) > 1 && every(positions, near) && away > 3*room && away < 200 {
		pl.note("every node is within %g m of the first; if the coordinates are degrees, set %s to id,lat,lon or id,lon,lat", room, pl.opts.name("columns"))
	}
	return positions, nil
}

func (pl *positionLoader) fromDegrees() (positions []radio.Position, _ error) {
	var all []Geodetic
	for _, at := range pl.places {
		all = append(all, Geodetic{at.ground[0], at.ground[1], radio.Metres(at.height)})
	}
	positions, bad, err := Localise(all)
	if err != nil {
		return nil, pl.errorf(pl.places[bad].line, "node %q: %w", pl.nodes.spelled[bad], err)
	}
	return positions, nil
}
