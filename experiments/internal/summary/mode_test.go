package summary

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

func predictText(t *testing.T, text string) *Summary {
	t.Helper()
	s, err := scenario.Parse("site.yaml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	predicted, err := Predict(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return predicted
}

func TestTCPRecordsGiveCountsAndNoFailureRate(t *testing.T) {
	dir := copyOfVersion1(t, "events.jsonl", strings.NewReplacer(`"event":"traffic"`, `"event":"traffic","tcp_timeouts":7,"rpc_timeouts":3`).Replace)
	path := filepath.Join(dir, "points", "0001", "point.json")
	point, _ := os.ReadFile(path)
	if err := os.WriteFile(path, []byte(strings.Replace(string(point), `"pipeline"`, `"tcp"`, 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	s := readOne(t, dir)
	p, m := s.Points[0], s.Points[0].Measured
	var packets, resent Amount
	for _, l := range p.Links {
		packets, resent = packets+Amount(l.Frames), resent+Amount(l.Resent)
	}
	if m.TCPTimeouts != 7 || m.RPCTimeouts != 3 || resent == 0 || m.TCPRetransmissions != resent || m.PacketsPerCommit != packets/Amount(m.Committed) {
		t.Errorf("%v packets, %v of them resent, give %+v", packets, resent, m)
	}
	for _, name := range []string{"failure_rate", "failure_rate_high", "failure_rate_stderr", "slow_share", "slow_share_low"} {
		if Exists(m.Value(name)) || m.whyNull(name) != predict.NoFirstAttempt {
			t.Errorf("%s is %v, with the reason %q", name, m.Value(name), m.whyNull(name))
		}
	}
	if text := s.Text(false); strings.Contains(text, "Failure rate:") || strings.Contains(text, NotStock) || !strings.Contains(text, "RPC timeouts") {
		t.Error(text)
	}
}

func TestTheTransportIsNamedOnceInOneLine(t *testing.T) {
	for modes, want := range map[string]string{"[pipeline, cumulative]": "This is not", "[tcp, pipeline, cumulative]": "Only", "[tcp]": ""} {
		s := predictText(t, "nodes: 3\nsweep: {raft.replication: "+modes+"}")
		text := s.Text(false)
		line := strings.Split(text, "\n")[1]
		if strings.Count(text, "deployment") != min(len(want), 1) || !strings.HasPrefix(line, want) || want != "" && !strings.HasSuffix(line, "will do.") {
			t.Errorf("%s:\n%s", modes, text)
		}
		for _, p := range s.Points {
			if slices.Contains(p.Predicted.Caveats, NotStock) == p.Setup.OnTCP() {
				t.Errorf("%v has the caveats %q", p.Params, p.Predicted.Caveats)
			}
		}
	}
}

func TestKeysThatDoNothingOrAreNotStockGetANote(t *testing.T) {
	for keys, want := range map[string]string{
		"replication: tcp, tcp_timeout: 1s":            "",
		"retry: 1s, window: 2":                         "",
		"replication: tcp, retry: 1s":                  "raft.retry has no effect",
		"tcp_timeout: 1s":                              "raft.tcp_timeout has no effect",
		"replication: tcp, window: 256":                "raft.window is 256, and the library's default is 2",
		"replication: tcp, heartbeat_fast_path: false": "raft.heartbeat_fast_path is false, and the library's default is true",
	} {
		p := predictText(t, "nodes: 3\nraft: {"+keys+"}").Points[0].Setup
		got := strings.Join(slices.DeleteFunc(setupNotes(p), func(n string) bool { return n == NotStock }), " ")
		if !strings.HasPrefix(got, want) || want == "" && got != "" || len(p.Notes) > 0 {
			t.Errorf("%s: the notes are %q, and the point's own %q", keys, got, p.Notes)
		}
	}
}

func TestPKDoesNotAgreeWithTheFewRequestsThatSurviveACollapse(t *testing.T) {
	for availability, want := range map[Share]analysis.Verdict{1: analysis.Agrees, 0.05: analysis.Inconclusive} {
		s := predictText(t, "nodes: 3\nlink: {delay: 100ms}\nraft: {replication: tcp}")
		p := &s.Points[0]
		p.State, p.Measured = Complete, &Measured{Committed: 1000, Availability: availability, LatencyMean: 0.2, LatencyMeanCI: analysis.Interval{Low: 0.19, High: 0.21}}
		p.judge(nil)
		if warned := strings.Contains(s.Text(false), "\nLOW AVAILABILITY: 5% of"); p.Agreement.PK != want || warned != (availability < 1) {
			t.Errorf("at %v the verdict is %s, in\n%s", availability, p.Agreement.PK, s.Text(false))
		}
	}
}
