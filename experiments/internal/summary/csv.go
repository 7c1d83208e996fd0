package summary

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/table"
)

// figure is a numeric column of summary.csv.
type figure struct {
	name  string
	value float64
}

// CSV returns summary.csv: a row for each point. Swept keys that are
// quantities are numbers, as in JSON.
func (s *Summary) CSV() []byte {
	var b bytes.Buffer
	w := csv.NewWriter(&b)
	for i := range s.Points {
		names, cells := s.Points[i].row()
		if i == 0 {
			_ = w.Write(names) // to memory
		}
		_ = w.Write(cells)
	}
	w.Flush()
	return b.Bytes()
}

func (p *Point) row() (names, cells []string) {
	add := func(name, cell string) { names, cells = append(names, name), append(cells, cell) }
	add("point", strconv.Itoa(p.Number))
	for _, param := range p.Params {
		cell := table.EscapeCell(param.Text)
		if param.Number != nil {
			cell = table.Exact(*param.Number)
		}
		add(table.EscapeCell(param.Key), cell)
	}
	add("state", string(p.State))
	for _, f := range slices.Concat(p.Measured.figures(), p.Predicted.figures()) {
		if !Exists(f.value) {
			f.value = none[float64]()
		}
		add(f.name, table.Exact(f.value))
	}
	var a Agreement
	if p.Agreement != nil {
		a = *p.Agreement
	}
	add("failure_rate_verdict", string(a.FailureRate))
	add("latency_mean_verdict", string(a.LatencyMean))
	add("pk_latency_verdict", string(a.PK))
	var details []string
	for _, name := range result.CheckNames {
		add(string(name), table.EscapeCell(string(p.Checks[name])))
		if detail := p.CheckDetails[name]; detail != "" {
			details = append(details, string(name)+": "+detail)
		}
	}
	if app := p.Setup.App.Name; app != "" {
		add("app", table.EscapeCell(app))
		add("check_details", strings.Join(details, "; "))
	}
	return names, cells
}

// figures has no values, but all its names, for a point without requests.
func (m *Measured) figures() []figure {
	if m == nil {
		all := new(Measured).figures()
		for i := range all {
			all[i].value = none[float64]()
		}
		return all
	}
	return []figure{
		{"requests", float64(m.Requests)}, {"committed", float64(m.Committed)}, {"failed", float64(m.Failed)},
		{"unknown", float64(m.Unknown)}, {"elections", float64(m.Elections)}, {"availability", float64(m.Availability)},
		{"failure_rate", float64(m.FailureRate)}, {"failure_rate_low", m.FailureRateCI.Low}, {"failure_rate_high", m.FailureRateCI.High},
		{"latency_mean_s", float64(m.LatencyMean)}, {"latency_mean_low_s", m.LatencyMeanCI.Low}, {"latency_mean_high_s", m.LatencyMeanCI.High},
		{"latency_p50_s", float64(m.LatencyP50)}, {"latency_p99_s", float64(m.LatencyP99)}, {"latency_max_s", float64(m.LatencyMax)},
		{"queueing_mean_s", float64(m.QueueingMean)}, {"recovery_time_s", float64(m.RecoveryTime)},
		{"quorum_up", float64(m.QuorumUp)}, {"lost_to_elections", float64(m.LostToElections)},
		{"bytes_per_commit", float64(m.BytesPerCommit)}, {"energy_per_commit_j", float64(m.EnergyPerCommit)},
	}
}

func (p *Predicted) figures() []figure {
	return []figure{
		{"predicted_failure_rate", float64(p.FailureRate)}, {"predicted_latency_mean_s", float64(p.LatencyMean)},
		{"predicted_latency_p99_s", float64(p.LatencyP99)}, {"predicted_pk_latency_s", float64(p.PK)},
		{"predicted_paper_leader_latency_s", float64(p.PaperLeader)},
		{"predicted_bytes_per_commit", float64(p.BytesPerCommit)}, {"predicted_energy_per_commit_j", float64(p.EnergyPerCommit)},
	}
}
