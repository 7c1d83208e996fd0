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

// Scale says what a bare number in a column of delivery or loss means.
type Scale string

// The scales.
const (
	Fraction Scale = "fraction"
	Percent  Scale = "percent"
)

// Options overrides what is detected. A zero field is inferred from the file,
// and where that cannot be done the error names the field's option:
// format, encoding, decimal, date_order, scale, columns or tx_power. The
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
}

// name spells the option with the given scenario key as the user would.
func (o Options) name(key string) string {
	if o.Section == "" {
		return "--" + strings.ReplaceAll(key, "_", "-")
	}
	return o.Section + "." + key
}

func (o Options) check() error {
	var power error
	if w := float64(o.TxPower); w < 0 || math.IsNaN(w) || math.IsInf(w, 0) {
		power = fmt.Errorf("%s: %g W is not a transmit power; write one such as 0dBm", o.name("tx_power"), w)
	}
	return errors.Join(power,
		oneOf(o.name("format"), o.Format, Formats()...),
		oneOf(o.name("decimal"), o.Decimal, units.DecimalPoint, units.DecimalComma),
		oneOf(o.name("date_order"), o.DateOrder, DayFirst, MonthFirst, YearFirst),
		oneOf(o.name("scale"), o.Scale, Fraction, Percent))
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
