package survey

import (
	"slices"
	"strings"

	"github.com/raftwave/raftwave/transport/radio"
)

// Format names a kind of file, as --format and survey.format do.
type Format string

// The formats whose entries are in this file.
const (
	FormatK7        Format = "k7"        // a JSON line, then a table
	FormatTOSSIM    Format = "tossim"    // gain and noise lines
	FormatList      Format = "list"      // src dst probability, with no header
	FormatTable     Format = "table"     // CSV or TSV with a header
	FormatMatrix    Format = "matrix"    // a row and a column for each node
	FormatPositions Format = "positions" // id x y
)

// formatSpec is an entry in the table of formats.
type formatSpec struct {
	name        Format
	description string // completes "FILE is" in the help
	// detect looks at the head, the file's first lines. If it recognises them it
	// sets the parser's layout and returns the format, which may be another that
	// shares this detector. Otherwise it returns "".
	detect func(*parser) (Format, error)
	order  int // detectors run lowest first, until one recognises the file
	// read adds the file's rows to the loader. It is nil for node positions.
	read func(*loader) error

	aggregates  bool        // a row that lacks an id is an aggregate, not a mistake
	lastRowWins bool        // a link's later row replaces its earlier one
	bursts      bool        // a row is a broadcast burst, and one that was not heard may have no row
	power       radio.Watts // what the format's nodes send at, if it has a convention
}

// formats is in the order in which users see them. A format in a file of its
// own appends itself in init. With order zero it is tried before table and list.
var formats = []formatSpec{
	{name: FormatK7, description: "a K7 trace", detect: (*parser).detectTable, order: 3, read: (*loader).readLinks, aggregates: true, bursts: true},
	{name: FormatTOSSIM, description: "a TOSSIM gain file", detect: (*parser).detectTOSSIM, read: (*loader).readTOSSIM, lastRowWins: true, power: 0.001},
	{name: FormatList, description: `a list of "src dst probability"`, detect: (*parser).detectList, order: 2, read: (*loader).readLinks},
	{name: FormatTable, description: "a spreadsheet's CSV or TSV", detect: (*parser).detectTable, order: 1, read: (*loader).readLinks},
	{name: FormatMatrix, description: "a square matrix", detect: (*parser).detectMatrix, read: (*loader).readMatrix},
	{name: FormatPositions, description: `a list of "id x y"`, detect: (*parser).detectPositions, order: 3},
}

func (f Format) spec() formatSpec {
	return formats[slices.IndexFunc(formats, func(s formatSpec) bool { return s.name == f })]
}

func (f Format) holdsPositions() bool { return f.spec().read == nil }

// Formats returns the name of every format.
func Formats() (names []Format) {
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

// LinkFormats returns the formats that hold links, not positions.
func LinkFormats() []Format { return slices.DeleteFunc(Formats(), Format.holdsPositions) }

// DescribeFormats lists the formats in words, for the help.
func DescribeFormats() string {
	var all []string
	for _, f := range formats {
		all = append(all, f.description)
	}
	return strings.Join(all[:len(all)-1], ", ") + ", or " + all[len(all)-1]
}

// detectFormat sets the layout and returns the format. If the options name a
// format, only its detector runs. If they name the columns, the file is a matrix
// or a table.
func (p *parser) detectFormat() (Format, error) {
	if len(p.opts.Columns) > 0 {
		if p.opts.Format == FormatMatrix || p.opts.Format == "" && namesMatrix(p.opts.Columns) {
			if found, err := p.detectMatrix(); found != "" || err != nil {
				return found, err
			}
		}
		return p.useColumnsOption()
	}
	for _, f := range slices.SortedStableFunc(slices.Values(formats), func(a, b formatSpec) int { return a.order - b.order }) {
		if p.opts.Format == "" || p.opts.Format == f.name {
			if found, err := f.detect(p); found != "" || err != nil {
				if found == FormatPositions && err == nil {
					err = p.checkDriveTest()
				}
				return found, err
			}
		}
	}
	return "", p.unknownLayout()
}
