package scenario

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

const ms = time.Millisecond

const orchard = `version: 1
name: orchard
seed: 1
nodes: 5                  # n0..n4, or a list of names
leader: n0                # who leads first; by default the first node
link: {delay: 100ms, jitter: 0ms, loss: 7%}        # every directed link
links:                                             # exceptions; the later line wins
  - {between: [n0, n1], gain: -68dB, power: 200mW}
  - {from: n2, to: n0, loss: 20%}
radio: {fading: rayleigh, threshold: 10dB, noise: -60dBm, power: 100mW}
raft:
  replication: pipeline   # or stop-and-wait, cumulative
  window: 256
  retry: 300ms
  heartbeat_timeout: 1s
  election_timeout: 1s
  leader_lease: 500ms
  commit_timeout: 50ms
workload: {rate: 60/s, requests: 20000, size: 16B, reads: 0%, timeout: 10s}   # or ` + "`duration`" + `
faults:
  - {at: 0s, crash: [n3, n4]}
  - {at: 30s, for: 10s, crash: [leader]}
  - {at: 60s, for: 5s, partition: [[n0, n1], [n2, n3, n4]]}
  - {at: 80s, for: 5s, cut: {from: n1, to: n0}}
sweep:                    # every combination is a point
  link.loss: [0%, 2%, 7%]
expect:
  - latency_p99 < 600ms
`

func TestAWholeScenario(t *testing.T) {
	s := mustParse(t, orchard)
	checkRoundTrips(t, s)
	same(t, "name, seed and points", []any{s.Name, s.Seed, len(s.Points)}, []any{"orchard", 1, 3})
	faded := transport.Link{Delay: 100 * ms, Channel: radio.Channel{Radio: &radio.Budget{Gain: -68, Power: 0.2, Noise: radio.FromDBm(-60), Threshold: 10}}}
	lossy := func(p radio.Probability) transport.Link {
		return transport.Link{Delay: 100 * ms, Channel: radio.Channel{Loss: p}}
	}
	same(t, "the second point", s.Points[1], Point{
		Params: []Param{{Key: "link.loss", Text: "2%", Number: new(0.02), Unit: "%"}},
		Nodes:  []string{"n0", "n1", "n2", "n3", "n4"}, Leader: "n0",
		Settings: node.Settings{Seed: s.Points[1].Seed, Tuning: node.DefaultTuning(), Network: topology.Network{
			Default: lossy(0.02),
			Links: []topology.DirectedLink{
				{Pair: topology.Pair{From: "n0", To: "n1"}, Link: faded}, {Pair: topology.Pair{From: "n1", To: "n0"}, Link: faded},
				{Pair: topology.Pair{From: "n2", To: "n0"}, Link: lossy(0.2)},
			},
		}},
		Workload: Workload{Rate: 60, Requests: 20000, Size: 16, Timeout: 10 * time.Second, Keys: 256}, Trials: 1,
		Faults: []injector.Spec{
			{Fault: injector.Fault{Kind: "crash", Nodes: []string{"n3", "n4"}}},
			{At: 30 * time.Second, For: 10 * time.Second, Fault: injector.Fault{Kind: "crash", Nodes: []string{"leader"}}},
			{At: 60 * time.Second, For: 5 * time.Second, Fault: injector.Fault{Kind: "partition", Groups: [][]string{{"n0", "n1"}, {"n2", "n3", "n4"}}}},
			{At: 80 * time.Second, For: 5 * time.Second, Fault: injector.Fault{Kind: "cut", Link: topology.Pair{From: "n1", To: "n0"}}},
		},
		Expect: []Expectation{{Text: "latency_p99 < 600ms", Metric: "latency_p99", Op: "<", Bound: 0.6}},
		Radio:  radio.Budget{Power: 0.1, Noise: radio.FromDBm(-60), Threshold: 10},
	})
	var back Point
	if err := json.Unmarshal([]byte(asJSON(t, s.Points[1])), &back); err != nil || !reflect.DeepEqual(back, s.Points[1]) {
		t.Errorf("JSON loses part of a point (%v): %+v", err, back)
	}
}

func TestOnlyNodesIsRequired(t *testing.T) {
	want := point(t, orchard, "sweep=", "link=", "links=", "faults=", "expect=")
	same(t, "defaults", point(t, "nodes: 5"), want)
	same(t, "network", want.Network, topology.Network{})
	same(t, "name", mustParse(t, "nodes: 5").Name, "site")
}

func TestEveryKeyChangesItsFieldAlone(t *testing.T) {
	channel := func(p *Point) *radio.Channel { return &p.Network.Default.Channel }
	for text, change := range map[string]func(*Point){
		"seed: 18446744073709551615":          func(p *Point) { p.Seed = 1<<64 - 1 },
		"leader: n2":                          func(p *Point) { p.Leader = "n2" },
		"trials: 40":                          func(p *Point) { p.Trials = 40 },
		"link: {delay: 1s, jitter: 2ms}":      func(p *Point) { p.Network.Default = transport.Link{Delay: time.Second, Jitter: 2 * ms} },
		"link: {loss: 0.1, burst: 4}":         func(p *Point) { *channel(p) = radio.Channel{Loss: 0.1, Burst: radio.Burst{Length: 4}} },
		"link: {bit_rate: 250kbps}":           func(p *Point) { channel(p).BitRate = 250e3 },
		"link: {frame_size: 127B}":            func(p *Point) { channel(p).FrameSize = 127 },
		"radio: {bit_rate: 1Mbit/s}":          func(p *Point) { channel(p).BitRate = 1e6 },
		"radio: {frame_size: 1KiB}":           func(p *Point) { channel(p).FrameSize = 1024 },
		"radio: {power: 1W, noise: 1pW}":      func(p *Point) { p.Radio.Power, p.Radio.Noise = 1, 1e-12 },
		"radio: {threshold: -3dB}":            func(p *Point) { p.Radio.Threshold = -3 },
		"radio: {fading: none}":               func(p *Point) { p.Radio.Fading.Model = radio.NoFading },
		"radio: {fading: Rician, k: 6dB}":     func(p *Point) { p.Radio.Fading = radio.Fading{Model: radio.Rician, K: 6} },
		"radio: {fading: nakagami, m: 2}":     func(p *Point) { p.Radio.Fading = radio.Fading{Model: radio.Nakagami, M: 2} },
		"radio: {coherence: 2s}":              func(p *Point) { p.Radio.Fading.Coherence = 2 * time.Second },
		"radio: {doppler: 11Hz}":              func(p *Point) { p.Radio.Fading.Doppler = 11 },
		"raft: {replication: stop_and_wait}":  func(p *Point) { p.Tuning.Replication = transport.StopAndWait },
		"raft: {replication: cumulative}":     func(p *Point) { p.Tuning.Replication = transport.Cumulative },
		"raft: {window: 2, retry: 1s}":        func(p *Point) { p.Tuning.Window, p.Tuning.Retry = 2, time.Second },
		"raft: {heartbeat_timeout: 700ms}":    func(p *Point) { p.Tuning.HeartbeatTimeout = 700 * ms },
		"raft: {election_timeout: 1500ms}":    func(p *Point) { p.Tuning.ElectionTimeout = 1500 * ms },
		"raft: {leader_lease: 300ms}":         func(p *Point) { p.Tuning.LeaderLease = 300 * ms },
		"raft: {commit_timeout: 9ms}":         func(p *Point) { p.Tuning.CommitTimeout = 9 * ms },
		"raft: {max_append_entries: 8}":       func(p *Point) { p.Tuning.MaxAppendEntries = 8 },
		"raft: {pre_vote: off}":               func(p *Point) { p.Tuning.PreVote = false },
		"raft: {heartbeat_fast_path: true}":   func(p *Point) { p.Tuning.HeartbeatFastPath = true },
		"raft: {snapshot_interval: 1min}":     func(p *Point) { p.Tuning.SnapshotInterval = time.Minute },
		"raft: {snapshot_threshold: 100}":     func(p *Point) { p.Tuning.SnapshotThreshold = 100 },
		"raft: {trailing_logs: 0}":            func(p *Point) { p.Tuning.TrailingLogs = 0 },
		"workload: {rate: 1000/s}":            func(p *Point) { p.Workload.Rate, p.Workload.Keys = 1000, 4000 },
		"workload: {requests: 1e5, keys: 3}":  func(p *Point) { p.Workload.Requests, p.Workload.Keys = 100_000, 3 },
		"workload: {duration: 1h}":            func(p *Point) { p.Workload.Requests, p.Workload.Duration = 0, time.Hour },
		"workload: {size: 1kB, reads: 25%}":   func(p *Point) { p.Workload.Size, p.Workload.Reads = 1000, 0.25 },
		"workload: {timeout: 500ms}":          func(p *Point) { p.Workload.Timeout = 500 * ms },
		"description: |\n  Two\n  lines.\n\n": func(*Point) {},
		"link: {loss: 10%, burst: {length: 4, good_loss: 1%, bad_loss: 60%}}": func(p *Point) {
			*channel(p) = radio.Channel{Loss: 0.1, Burst: radio.Burst{Length: 4, GoodLoss: 0.01, BadLoss: 0.6}}
		},
		"link: {gain: -70dB, power: 1W, noise: 1nW, threshold: 5dB}": func(p *Point) {
			channel(p).Radio = &radio.Budget{Gain: -70, Power: 1, Noise: 1e-9, Threshold: 5}
		},
	} {
		got, want := point(t, "nodes: 3\n"+text), mustParse(t, "nodes: 3").Points[0]
		change(&want)
		got.Notes = nil
		same(t, text, got, want)
	}
}

func TestLinesChooseLinksAndTheLaterWins(t *testing.T) {
	p := point(t, `nodes: [a, b, c, d]
link: {delay: 10ms, loss: 1%, burst: 3}
links:
  - {between: [a, b, c], loss: 2%}
  - {from: a, delay: 20ms}
  - {to: [c, d], loss: 3%}
  - {from: d, to: a, snr: 90dB}
  - {from: d, to: b, snr: 20dB, power: 1W}`)
	var got []string
	for pair := range pairs(p.Nodes, p.Nodes) {
		l := linkOf(p, pair.From, pair.To)
		got = append(got, fmt.Sprintf("%s%s %v %.3f %g", pair.From, pair.To, l.Delay, l.Channel.LossRate(0), l.Channel.Burst.Length))
	}
	same(t, "links", got, []string{
		"ab 20ms 0.020 3", "ac 20ms 0.030 3", "ad 20ms 0.030 3", "ba 10ms 0.020 3", "bc 10ms 0.030 3", "bd 10ms 0.030 3",
		"ca 10ms 0.020 3", "cb 10ms 0.020 3", "cd 10ms 0.030 3", "da 10ms 0.000 0", "db 10ms 0.095 0", "dc 10ms 0.030 3",
	})
}

func TestKeysThatDoNothingAreNoted(t *testing.T) {
	for text, note := range map[string]string{
		"radio: {k: 6dB}":                            "radio.k has no effect",
		"link: {loss: 1%}\nradio: {doppler: 1Hz}":    "radio.doppler does not change these links",
		"links: [{from: n0, power: 1W}]":             "links.0.power does not change these links",
		"faults: [{at: 1h, crash: leader}]":          "faults.0 (crash) starts at 1h0m0s",
		"trials: 100\nfaults: [{at: 5s, pause: n1}]": "each trial is expected to end by 3.333s",
	} {
		wantNote(t, point(t, "nodes: 3\n"+text), note)
	}
}

func TestExpect(t *testing.T) {
	for _, c := range []struct {
		line       string
		meets, not float64
	}{
		{"latency_mean < 250ms", 0.249, 0.25}, {"latency_p50<=1s", 1, 1.01}, {"latency_p99 ≤ 0,5 s", 0.5, 0.51},
		{"latency_max < 1min", 59, 60}, {"queueing_mean > 0", 0.1, 0}, {"recovery_time < 5s", 4, 5},
		{"failure_rate < 1e-3", 0.0009, 0.001}, {"Availability >= 99.9%", 0.999, 0.9989}, {"elections == 0", 0, 1},
		{"failed = 2", 2, 1}, {"unknown <= 10,000", 10_000, 10_001}, {"bytes_per_commit < 2KiB", 2047, 2048},
	} {
		if e := point(t, "nodes: 3\nexpect:\n  - "+c.line).Expect[0]; !e.Holds(c.meets) || e.Holds(c.not) || e.Text != c.line {
			t.Errorf("%s was read as %+v", c.line, e)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	bare := []string{"<script>", "=1+1", "007", "7", "no", "true", "1e3", "0x1F", "1.10", ".inf", "2024-01-02", "1_000", "12:30", "00:17:0d:00", "fe80::1", "-1", "+1", "北门", "a b", "$(id)", "n.1", "it's"}
	quoted := []string{"null", "~", "@x", "a, b", "a: b", "#1", "*x", "&y", "!z", "{", `"`, `\n`, "“q”", "<<", "-", "%s", "---", "?", "|"}
	for i, name := range append(bare, quoted...) {
		written := name
		if i >= len(bare) {
			written = "'" + name + "'"
		}
		text := strings.ReplaceAll(`nodes: [other, NAME]
leader: NAME
links: [{from: NAME, loss: 50%}]
positions:
  other: [0, 0]
  NAME: [1, 1]
faults:
  - crash: NAME
  - cut: {to: NAME}
  - {partition: [[NAME], [other]]}
  - {crash: [other, NAME], at: 1s}
`, "NAME", written)
		t.Run(name, func(t *testing.T) {
			p := point(t, text)
			same(t, "names", []string{p.Nodes[1], p.Leader, p.Faults[0].Nodes[0], p.Faults[1].Link.To, p.Faults[2].Groups[0][0], p.Faults[3].Nodes[1]}, slices.Repeat([]string{name}, 6))
			same(t, "loss", linkOf(p, name, "other").Channel.Loss, 0.5)
		})
	}
}

func TestLoad(t *testing.T) {
	inFolder(t, "mine.yaml", "nodes: 2", Default, "nodes: 3")
	if s, err := Load(Default, nil); err != nil || len(s.Points[0].Nodes) != 3 {
		t.Errorf("a file does not come before the built-in scenario of its name: %v", err)
	}
	for name, want := range map[string]string{"mine": `did you mean "mine.yaml"?`, "defaault": `did you mean "default"?`, "a/b.yaml": "no such file", ".": "folder"} {
		if _, err := Load(name, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}
