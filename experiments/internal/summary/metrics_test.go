package summary

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

func TestMeasuredAndTheTableOfMetricsListTheSameNumbers(t *testing.T) {
	for name := range measuredFields {
		if m, ok := metric.Find(name); !ok || m.JSONName() != name {
			t.Errorf("Measured has %s; add it to metric.All", name)
		}
	}
	seen := map[string]bool{}
	for _, entry := range metric.All {
		for _, m := range entry.WithInterval() {
			if measuredFields[m.JSONName()] == nil || seen[m.Name] {
				t.Errorf("metric.All has %s twice, or Measured lacks it", m.JSONName())
			}
			seen[m.Name] = true
		}
		if name := entry.Chart.Paper; name != "" && predictedFields[name] == nil {
			t.Errorf("Predicted lacks %s", name)
		}
	}
}

func TestEveryMetricIsDocumented(t *testing.T) {
	section := func(page, heading string) string {
		text, err := os.ReadFile("../../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		_, after, _ := strings.Cut(string(text), "\n## "+heading+"\n")
		body, _, _ := strings.Cut(after, "\n## ")
		return body
	}
	expect, measured := section("scenarios.md", "Expect"), section("results.md", "What is measured")
	for _, m := range metric.All {
		if !strings.Contains(expect, "`"+m.Name+"`") {
			t.Errorf("docs/scenarios.md does not list %s under Expect", m.Name)
		}
		if !strings.Contains(measured, "`"+m.JSONName()+"`") {
			t.Errorf("docs/results.md does not define %s", m.JSONName())
		}
	}
}

func TestMetricsAreTheNumbersOfTheJSON(t *testing.T) {
	p := readOne(t, "testdata/version1").Points[0]
	var fields map[string]json.RawMessage
	text, _ := json.Marshal(p.Measured)
	if err := json.Unmarshal(text, &fields); err != nil {
		t.Fatal(err)
	}
	values := p.Metrics()
	for _, m := range metric.All {
		var want *float64
		err := json.Unmarshal(fields[m.JSONName()], &want)
		for _, name := range []string{m.Name, m.JSONName()} {
			if why := p.Measured.Reasons[m.JSONName()]; (why == "") != (want != nil) {
				t.Errorf("%s is %s, with the reason %q", name, fields[m.JSONName()], why)
			}
			if got, ok := values[name]; err != nil || ok != (want != nil) || ok && got != *want {
				t.Errorf("%s is %v, and %s in the JSON", name, got, fields[m.JSONName()])
			}
		}
	}
	if want := p.Measured.LatencyMeanCI; values["latency_mean_low"] != want.Low || values["latency_mean_high_s"] != want.High {
		t.Errorf("%v lacks the interval %v", values, want)
	}
	if got := new(Point).Metrics(); len(got) > 0 {
		t.Errorf("a point without requests has %v", got)
	}
}

func parseExpect(t *testing.T, line string) (*scenario.Scenario, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site.yaml")
	if err := os.WriteFile(path, []byte("nodes: 3\nexpect:\n  - "+line+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return scenario.Load(path, nil)
}

func TestExpectLinesAreJudgedAndShownInTheUnitOfTheirMetric(t *testing.T) {
	m := Measured{Committed: 40, LatencyP99: 0.5, QuorumUp: 0.995, EnergyPerCommit: 0.0015, BytesPerCommit: 300, PacketsPerCommit: 1.97, SlowShare: Share(math.NaN())}
	m.FailureRateCI.High = 0.02
	for _, c := range []struct {
		line, shown string
		holds       bool
	}{
		{"latency_p99 < 600ms", "500 ms", true}, {"latency_p99_s < 400ms", "500 ms", false},
		{"latency_p99_s < 0.6", "500 ms", true}, {"LATENCY_P99_S < 0.4", "500 ms", false},
		{"quorum_up > 99%", "99.5%", true}, {"quorum_up > 0.999", "99.5%", false},
		{"energy_per_commit_j < 2mJ", "1.5 mJ", true}, {"energy_per_commit_j < 0.002", "1.5 mJ", true},
		{"energy_per_commit_j < 0.001", "1.5 mJ", false}, {"energy_per_commit < 1400 µJ", "1.5 mJ", false},
		{"packets_per_commit < 2.5", "1.97", true}, {"committed == 40", "40", true}, {"bytes_per_commit < 1kB", "300 B", true},
		{"failure_rate_high < 1%", "2%", false}, {"slow_share <= 100%", "none", false},
	} {
		s, err := parseExpect(t, c.line)
		if err != nil {
			t.Fatal(err)
		}
		p := Point{State: Complete, Setup: &s.Points[0], Measured: &m}
		p.judge(nil)
		if e := p.Expect[0]; e.Holds != c.holds || e.Value() != c.shown {
			t.Errorf("%s: holds is %v, with %s", c.line, e.Holds, e.Value())
		}
	}
}

func TestABoundInTheWrongUnitIsRefused(t *testing.T) {
	for line, want := range map[string]string{
		"latency_p99 < 0.6":         `"0.6" has no unit`,
		"energy_per_commit < 2":     `"2" has no unit`,
		"energy_per_commit_j < 2MJ": `"2MJ" is not an energy`,
		"energy_per_commit_j < -1":  "is negative",
		"packets_per_commit > -1":   "is negative",
		"quorum_up > 99":            "write 99% if it is a percentage",
		"committed > 1.5":           "is not a whole number",
		"elections_high < 1":        "there is no metric",
	} {
		if _, err := parseExpect(t, line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

func TestReleasedCSVColumnsKeepTheirPlaces(t *testing.T) {
	const released = "point,state,requests,committed,failed,unknown,elections,availability,failure_rate,failure_rate_low,failure_rate_high," +
		"latency_mean_s,latency_mean_low_s,latency_mean_high_s,latency_p50_s,latency_p99_s,latency_max_s,queueing_mean_s,recovery_time_s," +
		"quorum_up,lost_to_elections,bytes_per_commit,energy_per_commit_j,predicted_failure_rate,predicted_latency_mean_s," +
		"predicted_latency_p99_s,predicted_pk_latency_s,predicted_paper_leader_latency_s,predicted_bytes_per_commit," +
		"predicted_energy_per_commit_j,failure_rate_verdict,latency_mean_verdict,pk_latency_verdict,linearizable,logs_agree,acknowledged_writes_kept"
	all := metric.All
	t.Cleanup(func() { metric.All = all })
	metric.All = slices.Insert(slices.Clone(all), 0, metric.Metric{Name: "slow_share", Unit: metric.Share, Interval: true})
	text := string(readOne(t, "testdata/version1").CSV())
	if _, err := csv.NewReader(strings.NewReader(text)).ReadAll(); err != nil || !strings.HasPrefix(text, released+",slow_share,slow_share_low,slow_share_high") {
		t.Errorf("%v in\n%s", err, text)
	}
	for _, column := range fixedColumns {
		if measuredFields[column] == nil && predictedFields[strings.TrimPrefix(column, "predicted_")] == nil {
			t.Errorf("no field fills the column %s", column)
		}
	}
}
