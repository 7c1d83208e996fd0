package modelcmd

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/internal/table"
)

// row is one combination of the flags' values, and what a model says of it.
// Results are printed in the order they are added; names are snake_case.
type row struct {
	ctx    context.Context // ends at Ctrl-C: long work must watch it
	trials int             // from --simulate; 0 asks for no simulation
	seed   uint64
	rng    *rand.Rand // made from seed

	choice  []int // for each flag, the index of its value
	params  []outputField
	results []outputField
}

type outputField struct {
	name      string
	value     outputValue // nil if it does not exist
	reason    string      // why it does not
	swept     bool
	simulated *analysis.Estimate
}

// number adds a result. NaN and infinities, which JSON lacks, become missing.
func (r *row) number(name string, x float64) {
	switch {
	case math.IsNaN(x):
		r.missing(name, "it is undefined for these inputs")
	case math.IsInf(x, 0):
		r.missing(name, "it is infinite, or too large to hold")
	default:
		r.result(name).value = numberValue(x)
	}
}

func (r *row) count(name string, n int)    { r.number(name, float64(n)) }
func (r *row) boolean(name string, b bool) { r.result(name).value = boolValue(b) }

// missing adds a result that does not exist: null, with the reason.
func (r *row) missing(name, reason string) { r.result(name).reason = reason }

// vector adds a list such as a distribution. A terminal table of several rows
// leaves it out.
func (r *row) vector(name string, xs []float64) { r.result(name).value = showList(xs, showNumber) }

// simulated sets a simulation's estimate beside the result of that name.
func (r *row) simulated(name string, e analysis.Estimate) { r.result(name).simulated = &e }

func (r *row) result(name string) *outputField {
	for i := range r.results {
		if r.results[i].name == name {
			return &r.results[i]
		}
	}
	r.results = append(r.results, outputField{name: name})
	return &r.results[len(r.results)-1]
}

// outputValue is a value in its forms for a terminal and for CSV. It also
// marshals to JSON.
type outputValue interface {
	readable() string
	cell() string
}

type (
	numberValue float64
	seedValue   uint64
	textValue   string
	boolValue   bool
	listValue   []outputValue
)

func showList[T any](items []T, show func(T) outputValue) listValue {
	list := make(listValue, len(items))
	for i, item := range items {
		list[i] = show(item)
	}
	return list
}

// readable keeps seven digits, and more for a probability so near 1 that seven
// would hide its distance from it.
func (v numberValue) readable() string {
	digits := 7
	if gap := 1 - float64(v); gap > 0 && gap < 1e-4 {
		digits = min(16, 3-int(math.Log10(gap)))
	}
	return table.Number(float64(v), digits)
}

func (v numberValue) cell() string { return table.Exact(float64(v)) }

func (v numberValue) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
		return []byte("null"), nil
	}
	return []byte(v.cell()), nil
}

func (v seedValue) readable() string { return v.cell() }
func (v seedValue) cell() string     { return strconv.FormatUint(uint64(v), 10) }
func (v textValue) readable() string { return string(v) }
func (v textValue) cell() string     { return table.EscapeCell(string(v)) }
func (v boolValue) readable() string { return v.cell() }
func (v boolValue) cell() string     { return strconv.FormatBool(bool(v)) }
func (v listValue) readable() string { return v.join(outputValue.readable) }
func (v listValue) cell() string     { return table.EscapeCell(v.join(outputValue.cell)) }

func (v listValue) join(format func(outputValue) string) string {
	parts := make([]string, len(v))
	for i, each := range v {
		parts[i] = format(each)
	}
	return strings.Join(parts, " ")
}
