// Package survey reads site surveys, which measure radio links, and files of
// node positions, in the encodings and layouts that loggers and spreadsheets write.
//
// Load the files, then ask for the Links of a Selection of nodes, or for their
// Replay over time. Every error is an input error, and names the file.
package survey

import (
	"fmt"
	"path/filepath"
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

// Survey holds the links that one or more files measure. It never changes, so
// goroutines may share it.
type Survey struct {
	metadata
	nodes      *names
	channels   *channels
	tallies    []*linkTally  // never empty
	history    []observation // in time order; nil without Options.Replay
	rows       int           // in use
	span       interval      // of the rows' times
	level      Measure       // what the signal levels are
	noise      map[int32]radio.Watts
	txPower    radio.Watts // zero if unstated
	usualPower radio.Watts // zero if the format has none
	replayErr  error       // why the rows cannot be replayed, or nil
}

// Nodes returns the ids of the nodes in natural order: 2 comes before 10.
func (s *Survey) Nodes() []string { return s.nodes.sorted() }

// Channels returns the channels in natural order; none if the file names none.
func (s *Survey) Channels() []string { return s.channels.names.sorted() }

// TxPower returns the transmit power at which the survey was taken, if the
// options or the file state one.
func (s *Survey) TxPower() (radio.Watts, bool) { return s.txPower, s.txPower > 0 }

// UsualPower returns the power at which nodes send by the convention of the
// survey's format, if it has one.
func (s *Survey) UsualPower() (radio.Watts, bool) { return s.usualPower, s.usualPower > 0 }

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
	corrupt int // rows that were skipped as corrupt, in this file and those before it
	notes   []string
}

func (m *metadata) note(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

func (m *metadata) noteMerged(nodes *names) {
	if nodes.merged[0] != "" {
		m.note("%q and %q are read as one node", nodes.merged[0], nodes.merged[1])
	}
}

// Warnings returns a sentence for each way in which the reading may surprise
// the user: rows that held no value, and assumptions that were made.
func (m *metadata) Warnings() []string {
	warnings := slices.Clone(m.notes)
	for _, s := range m.skipped {
		if s.losesData {
			warnings = append(warnings, fmt.Sprintf("skipped %s, first at %s: %s", table.Plural(s.Rows, "row"), s.firstAt(), s.Why))
		}
	}
	for i, w := range warnings {
		warnings[i] = filepath.Base(m.path) + ": " + w // a result reads the same wherever the files are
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
