package scenario

import (
	"fmt"
	"testing"
	"time"
)

func TestEachModeHasItsOwnDefaults(t *testing.T) {
	const mixed = "sweep: {raft.replication: [tcp, pipeline]}"
	stored := string(mustParse(t, "nodes: 3").Resolved())
	for _, c := range []struct {
		name, text string
		sets       []string
		want       []string // the window and the fast path of each point
	}{
		{"tcp", "raft: {replication: tcp}", nil, []string{"2 true"}},
		{"given", "raft: {window: 256, heartbeat_fast_path: false, replication: tcp}", nil, []string{"256 false"}},
		{"set", "", []string{"raft.replication=tcp"}, []string{"2 true"}},
		{"set back", "raft: {replication: tcp}", []string{"raft.replication=cumulative"}, []string{"256 false"}},
		{"mixed", mixed, nil, []string{"2 true", "256 false"}},
		{"mixed, tcp last", "sweep: {raft.replication: [stop-and-wait, tcp]}", nil, []string{"256 false", "2 true"}},
		{"mixed, one given", mixed, []string{"raft.window=8"}, []string{"8 true", "8 false"}},
		{"whole sections", "sweep: {raft: [{replication: tcp}, {window: 4}]}", nil, []string{"2 true", "4 false"}},
	} {
		t.Run(c.name, func(t *testing.T) { checkTransports(t, mustParse(t, "nodes: 3\n"+c.text, c.sets...), c.want...) })
	}
	checkTransports(t, mustParse(t, stored, "raft.replication=tcp"), "256 false")
	checkTransports(t, mustParse(t, stored, "raft.replication=tcp", "raft.window=", "raft.heartbeat_fast_path="), "2 true")
}

func checkTransports(t *testing.T, s *Scenario, want ...string) {
	t.Helper()
	var got []string
	for _, p := range s.Points {
		got = append(got, fmt.Sprint(p.Tuning.Window, p.Tuning.HeartbeatFastPath))
	}
	same(t, "window and fast path", got, want)
	checkRoundTrips(t, s)
}

func TestTCPTimeout(t *testing.T) {
	const text = "nodes: 3\nraft: {replication: tcp}"
	same(t, "the default, spelt out", point(t, text, "raft.tcp_timeout=10s"), point(t, text))
	same(t, "another", point(t, text, "raft.tcp_timeout=3s").Tuning.TCPTimeout, 3*time.Second)
	refused(t, text, []string{"raft.tcp_timeout=0s"}, "--set", "raft.tcp_timeout", "1ms")
}
