package survey

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

// DateOrder is the order of the parts of a date such as 01/02/24.
type DateOrder string

// The date orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// Scale says what a bare number in a column of delivery or loss means. It is one
// of the named scales, or the number that stands for every frame, such as 255.
type Scale string

// The named scales.
const (
	Fraction Scale = "fraction"
	Percent  Scale = "percent"
)

// whole returns the number that stands for every frame, or 0 if s is not a scale.
func (s Scale) whole() float64 {
	switch s {
	case Fraction:
		return 1
	case Percent:
		return 100
	}
	if n, err := units.Number(string(s)); err == nil && n >= 1e-9 && n <= 1e9 {
		return n
	}
	return 0
}

// Traffic is how a survey's frames were addressed.
type Traffic string

// The kinds of traffic.
const (
	Broadcast Traffic = "broadcast"
	Unicast   Traffic = "unicast" // each link had frames of its own
)

// Options overrides what is detected. A zero field is inferred from the file,
// and where that cannot be done the error names the field's option. The
// loaders check the values, so they may come straight from the user.
type Options struct {
	// Section is the scenario key that holds the options, such as
	// "survey": errors then say survey.date_order. If it is empty they name
	// flags, such as --date-order.
	Section string

	Format    Format
	Sheet     string // of a workbook, in any letter case
	Encoding  string // a code page, such as windows-1252
	Decimal   units.Decimal
	DateOrder DateOrder
	Scale     Scale
	// Columns names the file's columns from the left, in place of its header,
	// as a header would: src, dst, pdr. "-" ignores a column.
	Columns []string
	// TxPower is the power at which the survey was taken. It overrides the
	// file's header, and chooses among the rows of a file with several powers.
	TxPower radio.Watts

	// Sender and Receiver name the end of the links that has no column: one
	// node for all the files, or one for each.
	Sender, Receiver []string
	// Where holds conditions such as crc=1, all of which a row must meet.
	Where []string
	// SkipBad is how many corrupt rows may be skipped before one is an error.
	SkipBad int
	// NoSignal is what the logger writes as a measure when it heard nothing.
	NoSignal string

	// Symmetric gives a link that was not measured the value of its reverse.
	Symmetric bool
	// Traffic says whether what one receiver heard was sent to the others too.
	Traffic Traffic
	// Literal takes the rows as they stand, and infers no loss. It is the
	// opposite of the option infer_loss.
	Literal bool
	// Replay keeps every observation, which Survey.Replay needs.
	Replay bool
}

// forFile returns the options of one of the files.
func (o Options) forFile(i int) Options {
	if len(o.Sender) > 1 {
		o.Sender = o.Sender[i : i+1]
	}
	if len(o.Receiver) > 1 {
		o.Receiver = o.Receiver[i : i+1]
	}
	return o
}

// name spells the option with the given scenario key as the user would.
func (o Options) name(key string) string {
	if o.Section == "" {
		return "--" + strings.ReplaceAll(key, "_", "-")
	}
	return o.Section + "." + key
}

// comparesReceivers reports whether a receiver may be charged with frames that only others heard.
func (o Options) comparesReceivers() bool { return !o.Literal && o.Traffic != Unicast }

// turnsOff tells a user how to do without an inference.
func (o Options) turnsOff() string { return o.name("infer_loss") + "=false turns this off" }

func (o Options) check(files int) error {
	var power, scale, skip error
	if w := float64(o.TxPower); w < 0 || math.IsNaN(w) || math.IsInf(w, 0) {
		power = fmt.Errorf("%s: %g W is not a transmit power; write one such as 0dBm", o.name("tx_power"), w)
	}
	if o.Scale != "" && o.Scale.whole() == 0 {
		scale = fmt.Errorf("%s: %q is not known; write fraction, percent, or the number that stands for every frame, such as 255", o.name("scale"), o.Scale)
	}
	if o.SkipBad < 0 {
		skip = fmt.Errorf("%s: %d is not a count of rows; write 0 or more", o.name("skip_bad"), o.SkipBad)
	}
	return errors.Join(power, scale, skip,
		onePerFile(o.name("sender"), o.Sender, files), onePerFile(o.name("receiver"), o.Receiver, files),
		oneOf(o.name("format"), o.Format, Formats()...),
		oneOf(o.name("traffic"), o.Traffic, Broadcast, Unicast),
		oneOf(o.name("decimal"), o.Decimal, units.DecimalPoint, units.DecimalComma),
		oneOf(o.name("date_order"), o.DateOrder, DayFirst, MonthFirst, YearFirst))
}

func onePerFile(option string, nodes []string, files int) error {
	if len(nodes) > 1 && len(nodes) != files {
		return fmt.Errorf("%s names %d nodes for %s; name one, or one for each file", option, len(nodes), table.Plural(files, "file"))
	}
	if i := slices.IndexFunc(nodes, isNoID); i >= 0 {
		return fmt.Errorf("%s: %q is not the name of a node; write one such as gateway", option, nodes[i])
	}
	return nil
}

func oneOf[T ~string](option string, value T, choices ...T) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("%s: %q is not known; write one of %s", option, value, list(choices))
}

func (o Options) text() textfile.Options {
	return textfile.Options{Encoding: o.Encoding, EncodingOption: o.name("encoding"), MaxBytes: maxBytes, MaxLine: maxLineBytes}
}

// errorf returns an error at a line of the file, or for all of it if line is 0.
func (m *metadata) errorf(line int, format string, args ...any) error {
	return &textfile.Error{Path: m.path, Line: line, Err: fmt.Errorf(format, args...)}
}

// list joins items for a message.
func list[T ~string](items []T) string { return table.List(items, 60) }
