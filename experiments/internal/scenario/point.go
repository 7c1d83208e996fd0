package scenario

import (
	"slices"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Point is one combination of a sweep with every value resolved.
// It is stored with the records, so its JSON is part of the result format
// and of the fingerprint. A new field, at any depth, must be tagged omitzero and
// be zero at its default.
type Point struct {
	Params []Param  `json:"params"` // the swept keys, in the file's order
	Nodes  []string `json:"nodes"`
	Leader string   `json:"leader"`
	// These are among Nodes. A spare runs, but starts outside the configuration.
	NonVoters []string `json:"non_voters,omitzero"`
	Spares    []string `json:"spares,omitzero"`

	// Settings.Seed differs from point to point, so that points are
	// independent samples. It depends only on the scenario's seed and Params.
	node.Settings
	// Replay changes links over time. Network then holds their averages.
	Replay []Step `json:"replay,omitempty"`

	Workload Workload        `json:"workload"`
	Trials   int             `json:"trials"` // at least 1; they share the workload equally
	Faults   []injector.Spec `json:"faults,omitempty"`
	Expect   []Expectation   `json:"expect,omitempty"`

	// Radio is the `radio` section, with no gain: what a plan assumes of a
	// link that is known only by its loss.
	Radio radio.Budget `json:"radio"`
	// SurveyPower is the power at which a survey measured delivery; 0 if none did.
	SurveyPower radio.Watts               `json:"survey_power_w,omitzero"`
	Positions   map[string]radio.Position `json:"positions,omitempty"`
	Battery     *Battery                  `json:"battery,omitzero"` // nil if the scenario has none
	// Notes are warnings about the input, which the result shows.
	Notes []string `json:"notes,omitempty"`

	// App is the user's application. It is zero for the built-in key-value store.
	App App `json:"app,omitzero"`
}

// OnTCP reports whether the point runs hashicorp/raft's stock transport.
func (p *Point) OnTCP() bool { return p.Tuning.Replication == transport.TCP }

// MAC returns the standard by which the nodes share a channel. Every link has the same.
func (p *Point) MAC() radio.Standard { return p.Network.Default.Channel.MAC.Standard }

// HasMAC reports whether the nodes share a channel.
func (p *Point) HasMAC() bool { return p.MAC() != radio.NoMAC }

// Schedule returns the faults of a trial, counted from 1.
func (p *Point) Schedule(trial int) *injector.Schedule {
	const stride = 0x9e3779b97f4a7c15 // so that trials of adjacent seeds differ
	return injector.NewSchedule(p.Faults, p.Nodes, p.Leader, p.Seed+uint64(trial-1)*stride)
}

// App is what the records and the predictions need to know of an application.
type App struct {
	Name       string `json:"name"`
	EntryBytes int    `json:"entry_bytes"` // the mean size of a log entry's data
}

// Param is the value that one swept key has at a point.
type Param struct {
	Key  string `json:"key"`
	Text string `json:"text"` // as the user wrote it
	// Number is the value in seconds, a fraction, dB, watts, bytes or per
	// second; nil if it is not a quantity.
	Number *float64 `json:"number,omitempty"`
	Unit   string   `json:"unit,omitempty"` // s, %, dB, W, B, /s and so on; "%" still has a fraction in Number
}

// Step is what changes at one moment of a replayed survey. The first is at 0.
type Step struct {
	At    time.Duration           `json:"at_ns"`
	Links []topology.DirectedLink `json:"links"`
}

// PerSecond is a rate of events.
type PerSecond float64

// Workload is the `workload` section. Exactly one of Requests and Duration is set.
type Workload struct {
	Rate     PerSecond         `json:"rate_per_s"`
	Requests int               `json:"requests,omitzero"`
	Duration time.Duration     `json:"duration_ns,omitzero"`
	Size     int               `json:"size_bytes"` // of a value; at least 8, which make it unique
	Reads    radio.Probability `json:"reads"`
	Timeout  time.Duration     `json:"timeout_ns"`
	Keys     int               `json:"keys"` // by default 256, or four seconds' requests if that is more
}

// Notes returns the notes of all points, each once.
func (s *Scenario) Notes() (all []string) {
	for i := range s.Points {
		for _, note := range s.Points[i].Notes {
			if !slices.Contains(all, note) {
				all = append(all, note)
			}
		}
	}
	return all
}

// HasSurvey reports whether some point takes its links from a survey.
func (s *Scenario) HasSurvey() bool {
	return s.top.get("survey") != nil || slices.ContainsFunc(s.Points[0].Params, func(p Param) bool { return covers("survey", p.Key) })
}
