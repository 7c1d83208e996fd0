package summary

import (
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/metric"
)

var measuredFields, predictedFields = numericFields[Measured](), numericFields[Predicted]()

// numericFields indexes a struct's numbers by their JSON names. The ends of an
// interval are named as in the CSV: latency_mean_ci_s gives latency_mean_low_s.
func numericFields[T Measured | Predicted]() map[string][]int {
	fields := map[string][]int{}
	for _, f := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if f.Type.Kind() == reflect.Pointer {
			f.Type = f.Type.Elem()
		}
		if f.Type == reflect.TypeFor[analysis.Interval]() {
			fields[strings.Replace(name, "_ci", "_low", 1)] = slices.Concat(f.Index, []int{0})
			fields[strings.Replace(name, "_ci", "_high", 1)] = slices.Concat(f.Index, []int{1})
		} else if f.Type.ConvertibleTo(reflect.TypeFor[float64]()) {
			fields[name] = f.Index
		}
	}
	return fields
}

func number[T Measured | Predicted](of *T, index []int) float64 {
	if of == nil || index == nil {
		return math.NaN()
	}
	v := reflect.Indirect(reflect.ValueOf(of).Elem().FieldByIndex(index))
	if !v.IsValid() {
		return math.NaN()
	}
	if x := v.Convert(reflect.TypeFor[float64]()).Float(); Exists(x) {
		return x
	}
	return math.NaN()
}

// Value returns the measurement that has this JSON name, or NaN. m may be nil.
func (m *Measured) Value(name string) float64 { return number(m, measuredFields[name]) }

// Value returns the prediction that has this JSON name, or NaN.
func (p *Predicted) Value(name string) float64 { return number(p, predictedFields[name]) }

// Metrics returns the point's measurements under every name that an expect line
// takes, in seconds, fractions, counts, bytes and joules. One with no value is absent.
func (p *Point) Metrics() map[string]float64 {
	values := map[string]float64{}
	for name := range measuredFields {
		value := p.Measured.Value(name)
		if m, ok := metric.Find(name); ok && Exists(value) {
			values[name], values[m.Name] = value, value
		}
	}
	return values
}
