package metrics_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	gometrics "github.com/hashicorp/go-metrics/compat"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/metrics"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
)

type fixedStatus node.Status

func (s fixedStatus) Status(context.Context, string) (node.Status, error) { return node.Status(s), nil }

var sample = fixedStatus{
	Name: `roof "A"`, Role: node.Leader, Term: 7, LastIndex: 30, CommitIndex: 29, AppliedIndex: 28,
	Counts: node.Counts{Elections: 2, Restores: 3},
	Links: []transport.LinkStats{
		{From: "a", To: "b", Frames: 100, Bytes: 3200, Resent: 9, Dropped: map[transport.Cause]uint64{transport.CauseFade: 8}},
	},
}

// scrape also holds the page to the rules of `promtool check metrics`.
func scrape(t *testing.T, m *metrics.Metrics) string {
	t.Helper()
	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	page := w.Body.String()
	if w.Code != http.StatusOK {
		t.Fatalf("status %d: %s", w.Code, page)
	}
	if problems, err := promlint.New(strings.NewReader(page)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v %v", problems, err)
	}
	return page
}

func wantLines(t *testing.T, page string, want ...string) {
	t.Helper()
	lines := strings.Split(page, "\n")
	for _, line := range want {
		if !slices.Contains(lines, line) {
			t.Errorf("there is no line %s", line)
		}
	}
}

func TestStatusIsExposed(t *testing.T) {
	m := metrics.New()
	m.Watch(sample)
	m.Committed(210 * time.Millisecond)
	wantLines(t, scrape(t, m),
		`raftwave_node_info{node="roof \"A\""} 1`,
		`raftwave_role{role="leader"} 1`, `raftwave_role{role="follower"} 0`,
		`raftwave_term 7`, `raftwave_last_index 30`, `raftwave_commit_index 29`, `raftwave_applied_index 28`,
		`raftwave_elections_won_total 2`, `raftwave_snapshot_restores_total 3`,
		`raftwave_link_frames_sent_total{from="a",to="b"} 100`,
		`raftwave_link_frames_resent_total{from="a",to="b"} 9`,
		`raftwave_link_sent_bytes_total{from="a",to="b"} 3200`,
		`raftwave_link_frames_lost_total{cause="fade",from="a",to="b"} 8`,
		`raftwave_link_frames_lost_total{cause="cut",from="a",to="b"} 0`,
		`raftwave_commit_latency_seconds_bucket{le="0.2"} 0`, `raftwave_commit_latency_seconds_bucket{le="0.225"} 1`,
	)
}

func TestSinkConvertsNamesAndUnits(t *testing.T) {
	m := metrics.New()
	s := m.Sink()
	key := func(name string) []string { return strings.Split(name, ".") }
	peer := []gometrics.Label{{Name: "peer_id", Value: "n1"}}
	s.AddSample(key("raft.commitTime"), 250)
	s.SetGauge(key("raft.leader.oldestLogAge"), 2000)
	s.SetGauge(key("raft.commitNumLogs"), 4)
	s.IncrCounterWithLabels(key("raft.replication.appendEntries.logs"), 2, peer)
	s.IncrCounterWithLabels(key("raft.replication.appendEntries.logs"), 3, peer)
	s.IncrCounter(key("raft.replication.appendEntries.logs"), 100) // its labels do not fit
	for name := range metrics.PlainSamples {
		s.AddSample(key(name), 64)
	}
	wantLines(t, scrape(t, m),
		`raft_commit_time_seconds_sum 0.25`, `raft_leader_oldest_log_age_seconds 2`, `raft_commit_num_logs 4`,
		`raft_replication_append_entries_logs_total{peer_id="n1"} 5`, `raft_boltdb_log_size_bytes_sum 64`,
	)
}

func TestRaftReportsThroughTheSink(t *testing.T) {
	m := metrics.New()
	if err := m.CaptureRaft(); err != nil {
		t.Fatal(err)
	}
	leader := servertest.Start(t, "", nil).Node("n0")
	m.Watch(leader)
	if _, err := leader.Submit(t.Context(), kv.Command{Op: kv.Put, Key: "k"}.Encode()); err != nil {
		t.Fatal(err)
	}
	wantLines(t, scrape(t, m), `raft_apply_total 1`, `raft_state_leader_total 1`, `raftwave_elections_won_total 1`)
}

func TestTheManualNamesEveryMetricAndNoOther(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/metrics.md")
	if err != nil {
		t.Fatal(err)
	}
	m := metrics.New()
	m.Watch(sample)
	name, histogramPart := regexp.MustCompile(`raftwave_\w+`), regexp.MustCompile(`_(bucket|sum|count)\b`)
	names := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(name.FindAllString(histogramPart.ReplaceAllString(text, ""), -1))))
	}
	if served, listed := names(scrape(t, m)), names(string(manual)); !slices.Equal(served, listed) {
		t.Errorf("served: %q\nlisted: %q", served, listed)
	}
}
