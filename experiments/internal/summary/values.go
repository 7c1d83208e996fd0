package summary

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
)

// Numbers that may be missing. A missing one is NaN here and null in JSON.
type (
	// Seconds is a time.
	Seconds float64
	// Share is a fraction from 0 to 1.
	Share float64
	// Amount is in the unit that its field names.
	Amount float64
)

// Exists reports whether x is finite.
func Exists[T ~float64](x T) bool { return !math.IsNaN(float64(x)) && !math.IsInf(float64(x), 0) }

func none[T ~float64]() T { return T(math.NaN()) }

func seconds(d time.Duration) Seconds { return Seconds(d.Seconds()) }

func marshal(x float64) ([]byte, error) {
	if !Exists(x) {
		return []byte("null"), nil
	}
	return json.Marshal(x)
}

// MarshalJSON implements json.Marshaler.
func (s Seconds) MarshalJSON() ([]byte, error) { return marshal(float64(s)) }

// MarshalJSON implements json.Marshaler.
func (s Share) MarshalJSON() ([]byte, error) { return marshal(float64(s)) }

// MarshalJSON implements json.Marshaler.
func (a Amount) MarshalJSON() ([]byte, error) { return marshal(float64(a)) }

// String gives four digits and a unit.
func (s Seconds) String() string { return format(metric.Time, float64(s)) }

// String gives a percentage.
func (s Share) String() string { return format(metric.Share, float64(s)) }

func format(u *metric.Unit, x float64) string {
	if !Exists(x) {
		return table.None
	}
	return u.Format(x)
}

// String gives four digits.
func (a Amount) String() string { return table.Number(float64(a), 4) }

// Params are the swept values of a point. In JSON they are an object: a
// quantity is its number, and anything else its text.
type Params []scenario.Param

// MarshalJSON implements json.Marshaler, keeping the order.
func (ps Params) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, p := range ps {
		key, _ := json.Marshal(p.Key) // a string cannot fail
		value, _ := json.Marshal(p.Text)
		if p.Number != nil && Exists(*p.Number) {
			value, _ = json.Marshal(*p.Number)
		} else if p.Text == "true" || p.Text == "false" {
			value = []byte(p.Text)
		}
		members = append(members, append(append(key, ':'), value...))
	}
	return append(append([]byte("{"), bytes.Join(members, []byte(","))...), '}'), nil
}

// String names the point for a person.
func (ps Params) String() string {
	var parts []string
	for _, p := range ps {
		parts = append(parts, p.Key+"="+p.Text)
	}
	return strings.Join(parts, ", ")
}
