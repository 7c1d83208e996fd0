// Package survey reads site surveys, which measure radio links, and files of
// node positions, in the encodings and layouts that loggers and spreadsheets write.
//
// Load a file, then ask for the Links of a Selection of nodes, or for their
// Replay over time. Every error is an input error, and names the file.
package survey

import (
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// Input past these limits is refused.
const (
	maxBytes     = 256 << 20 // unpacked
	maxLineBytes = 64 << 10
	maxLines     = 5_000_000
	maxNodes     = 10_000
	maxNameBytes = 200
	maxChannels  = 256
	maxSelected  = 1000      // nodes in a Selection, whose links grow with their square
	maxAverages  = 2_000_000 // a Selection's measured links times its channels
)

// Survey is a loaded file of link measurements. It never changes, so
// goroutines may share it.
type Survey struct {
	metadata
	nodes     *names
	channels  *channels
	rows      []row   // never empty; in time order if replayErr is nil
	level     Measure // what row.level holds
	noise     map[int32]radio.Watts
	txPower   radio.Watts // zero if unstated
	replayErr error       // why the rows cannot be replayed, or nil
}

// row is one measurement of one direction of a link.
type row struct {
	at       int64   // microseconds since 1970
	delivery float64 // from 0 to 1, or NaN
	level    float64 // in dB or dBm, or NaN
	weight   float64 // frames sent; positive
	from, to int32
	channels int32 // index into channels.sets
	// These two apply once the whole file has shown its date order and scale.
	monthFirstDays int16 // days to add to at, if dates put the month first
	unscaled       bool  // delivery is the cell's number, of unknown scale
}

// Load reads the survey at path, detecting its format from the content.
func Load(path string, opts Options) (*Survey, error) {
	return parseFile(path, opts, wantLinks, readSurvey)
}

// Nodes returns the ids of the nodes in natural order: 2 comes before 10.
func (s *Survey) Nodes() []string { return s.nodes.sorted() }

// Channels returns the channels in natural order; none if the file names none.
func (s *Survey) Channels() []string { return s.channels.names.sorted() }

// TxPower returns the transmit power at which the survey was taken, if the
// options or the file state one.
func (s *Survey) TxPower() (radio.Watts, bool) { return s.txPower, s.txPower > 0 }

// Noise returns a node's noise floor, which only TOSSIM files give.
func (s *Survey) Noise(node string) (radio.Watts, bool) {
	id, known := s.nodes.find(node)
	noise, given := s.noise[id]
	if !known || !given {
		return 0, false
	}
	return noise, true
}

// CheckNode returns an error that lists the survey's nodes, unless node is one.
func (s *Survey) CheckNode(node string) error {
	_, err := s.findNode(s.nodes, node)
	return err
}

// metadata records how a file was read.
type metadata struct {
	path    string
	opts    Options
	format  Format
	columns []Column
	skipped []Skipped
	notes   []string
}

// Warnings returns a sentence for each way in which the reading may surprise
// the user: rows that held no value, and assumptions that were made.
func (m *metadata) Warnings() []string {
	warnings := slices.Clone(m.notes)
	for _, s := range m.skipped {
		if s.losesData {
			warnings = append(warnings, fmt.Sprintf("skipped %s, first at line %d: %s", table.Plural(s.Rows, "row"), s.FirstLine, s.Why))
		}
	}
	for i, w := range warnings {
		warnings[i] = m.path + ": " + w
	}
	return warnings
}

func (m *metadata) findNode(nodes *names, node string) (int32, error) {
	id, ok := nodes.find(node)
	if !ok {
		return 0, m.errorf(0, "there is no node %q; choose from %s", node, list(nodes.sorted()))
	}
	return id, nil
}
