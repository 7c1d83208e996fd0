// Package metric is the table of what a run measures. Expect lines, the CSV,
// the tables and the report's charts all work from it.
package metric

import (
	"strings"

	"github.com/raftwave/raftwave/internal/units"
)

// Metric describes one measured number. Its value is the field of
// summary.Measured that has its [Metric.JSONName], and its prediction the field
// of summary.Predicted with that name, if there is one.
type Metric struct {
	Name           string // in expect lines
	Unit           *Unit
	Interval       bool // it has a 95% interval, whose JSON name has _ci after Name
	HigherIsBetter bool // such a share is charted as one minus its value
	Maximum        bool // it is the largest value of a run, so a shorter run cannot raise it
	NoCSV          bool // summary.csv leaves it out

	Table      Table  // where it has a column, if anywhere
	Label      string // the column's heading
	Complement bool   // the column shows one minus the value
	Chart      Chart  // zero if the report has no chart of it
}

// Table is the title of a table in the terminal and the report.
type Table string

// The tables that take their columns from [All].
const (
	Costs    Table = "On the air, per commit"
	Health   Table = "Health"
	Outcomes Table = "Requests and elections"
	TCP      Table = "Retransmissions and timeouts in tcp mode"
)

// Chart says how the report draws a metric over a sweep.
type Chart struct {
	File, Title, Axis string // File is the name under which it is saved
	Log               bool
	Paper             string // the JSON name of a second prediction, by the paper's formula
	When              Condition
}

// Condition limits the runs that get a chart.
type Condition int

// The conditions for a chart.
const (
	Always        Condition = iota
	InSweeps                // there are several points
	VerifyingPlan           // the run is from plan --verify
	AboveZero               // the charted value is above zero at some point
	Predicted               // some point has a prediction
)

// JSONName is the name in summary.json and summary.csv: Name and any SI unit.
func (m Metric) JSONName() string {
	return strings.TrimSuffix(m.Name+"_"+strings.ToLower(m.Unit.si), "_")
}

// WithInterval returns the metric, then the low and high ends of its interval if it has one.
func (m Metric) WithInterval() []Metric {
	if !m.Interval {
		return []Metric{m}
	}
	return []Metric{m, {Name: m.Name + "_low", Unit: m.Unit}, {Name: m.Name + "_high", Unit: m.Unit}}
}

// Find returns the metric, or the end of an interval, that has this name or JSON name.
func Find(name string) (Metric, bool) {
	for _, entry := range All {
		for _, m := range entry.WithInterval() {
			if name == m.Name || name == m.JSONName() {
				return m, true
			}
		}
	}
	return Metric{}, false
}

// ParseBound reads the value of an expect line that calls the metric by this
// name. A name that ends in a unit may be followed by a bare number.
func (m Metric) ParseBound(name, text string) (float64, error) {
	if _, err := units.Number(text); err == nil && name != m.Name {
		text += m.Unit.si
	}
	return m.Unit.parse(text)
}
