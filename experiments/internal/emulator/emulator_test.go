package emulator

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/packet"
)

func pointOf(t *testing.T, text string) *scenario.Point {
	t.Helper()
	s, err := scenario.Parse("site.yaml", []byte(text), nil)
	if err == nil {
		s, err = s.NetworkOnly()
	}
	if err != nil {
		t.Fatal(err)
	}
	return &s.Points[0]
}

// play runs a scenario in virtual time, on nodes that are up but have no agents. It returns the log.
func play(t *testing.T, text string, script func(*emulator)) string {
	t.Helper()
	var log bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		e, err := newEmulator(pointOf(t, text), agent.Command{}, &log)
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range e.nodes {
			e.receive(n, nil, agent.Report{Event: agent.Up})
		}
		go func() {
			script(e)
			e.locked(func() { e.end(nil) })
		}()
		e.run(t.Context())
		if _, err := e.close(); err != nil {
			t.Error(err)
		}
	})
	return log.String()
}

func TestFaultsBeginAndEndAtTheirTimes(t *testing.T) {
	log := play(t, `
nodes: 3
link: {delay: 10ms}
faults:
  - {at: 1s, for: 2s, every: 2s, times: 2, delay: {from: n0, by: 5ms}}
  - {at: 2s, crash: [n1, n2]}
  - {at: 4s, restart: n1}
  - {at: 1h, restart: n2}
`, func(e *emulator) {
		for i, want := range []string{"10ms false false", "15ms false false", "15ms true true", "15ms true true", "15ms false true", "10ms false true"} {
			time.Sleep(time.Millisecond)
			if got := fmt.Sprint(e.state.Link("n0", "n1").Delay, e.state.Node("n1").Crashed, e.state.Node("n2").Crashed); got != want {
				t.Errorf("just after %d s: %s, want %s", i, got, want)
			}
			time.Sleep(time.Second - time.Millisecond)
		}
		e.locked(func() {
			if !e.returns("n2") {
				t.Error("the run would end before the restart of n2")
			}
		})
	})
	const want = `raftwave: 1.0s: f1 began: delay n0 -> all by 5ms
raftwave: 2.0s: f2 began: crash n1, n2
raftwave: 3.0s: f1 ended: delay n0 -> all by 5ms
raftwave: 3.0s: f3 began: delay n0 -> all by 5ms
raftwave: 4.0s: restart n1
raftwave: 5.0s: f3 ended: delay n0 -> all by 5ms
`
	if !strings.HasSuffix(log, want) {
		t.Errorf("the log is\n%s", log)
	}
}

func TestARandomMixNamesNodesAlone(t *testing.T) {
	log := play(t, "nodes: 3\nfaults: [{random: {every: 1s, kinds: [crash, partition, loss]}}]", func(*emulator) { time.Sleep(2 * time.Minute) })
	if strings.Count(log, " began: ") < 60 || regexp.MustCompile("leader|follower|real time").MatchString(log) {
		t.Errorf("the log is\n%s", log)
	}
}

func TestAStallIsReportedEvenInALongRun(t *testing.T) {
	var pace Pace
	log := play(t, "nodes: 1", func(e *emulator) {
		time.Sleep(time.Minute)
		e.locked(func() { e.pace.stepped = e.pace.stepped.Add(-300 * time.Millisecond) })
		time.Sleep(time.Minute)
		e.locked(func() { pace = e.status().Pace })
	})
	if strings.Count(log, "cannot keep up") != 1 || pace.Behind != time.Second || !strings.Contains(pace.Trouble(), "300ms") {
		t.Errorf("%+v, and the log is\n%s", pace, log)
	}
}

func TestAStallJustBeforeTheEndIsReported(t *testing.T) {
	log := play(t, "nodes: 1", func(e *emulator) {
		time.Sleep(time.Second + paceStep/2)
		e.locked(func() { e.pace.stepped = e.pace.stepped.Add(-300 * time.Millisecond) })
	})
	if !strings.Contains(log, "cannot keep up") {
		t.Errorf("the log is\n%s", log)
	}
}

func TestAFewLatePacketsAreNoTrouble(t *testing.T) {
	for _, c := range []struct {
		late, delivered uint64
		trouble         bool
	}{{9, 20, false}, {10, 20, true}, {100, 10_000, false}, {101, 10_000, true}} {
		if got := (Pace{DeviceStats: packet.DeviceStats{Late: c.late, Delivered: c.delivered}}).Trouble(); (got != "") != c.trouble {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestEveryNodeGetsAHostNameOfItsOwn(t *testing.T) {
	long := strings.Repeat("x", 60)
	cases := [][2]string{
		{"n0", "n0"}, {"Gate_1.farm", "Gate_1.farm"}, {"05-43-32-ff", "05-43-32-ff"}, {"N0", "node-n0"},
		{"7", "node-7-2"}, {"node-7", "node-7"}, {"10.0.0.1", "node-10-0-0-1"}, {"0x1f", "node-0x1f"},
		{"localhost", "node-localhost"}, {"raftwave", "node-raftwave"}, {"raftwave-n0", "node-raftwave-n0"}, {"x-ray", "node-x-ray"},
		{"a=b,c\n$d", "node-a-b-c-d"}, {"--help", "node-help"}, {"../up", "node-up"}, {"門", "node"}, {"塔", "node-2"},
		{long, "node-" + long[:40]}, {long + "y", "node-" + long[:40] + "-2"},
	}
	var nodes []string
	for _, c := range cases {
		nodes = append(nodes, c[0])
	}
	for i, h := range Hosts(nodes) {
		if h.Name != cases[i][1] {
			t.Errorf("%q is called %q, want %q", h.Node, h.Name, cases[i][1])
		}
	}
}

func TestLinesAreWrittenWhole(t *testing.T) {
	var out strings.Builder
	w := &prefixWriter{w: &out, prefix: "> "}
	endless := strings.Repeat("x", longestLine)
	for _, text := range []string{"one\ntw", "o", "\n\n", endless, "rest"} {
		_, _ = io.WriteString(w, text)
	}
	w.Flush()
	if got := strings.Replace(out.String(), endless, "...", 1); got != "> one\n> two\n> \n> ...\n> rest\n" {
		t.Errorf("%.80q", got)
	}
}

func TestAPointSurvivesPacking(t *testing.T) {
	p := pointOf(t, "nodes: [a, '$b']\nradio: {mac: wifi, fading: rician, k: 6dB}\nlink: {snr: 20dB}\nfaults: [{at: 1s, crash: a}]")
	lines, err := Pack(p)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Unpack(lines)
	before, _ := json.Marshal(p)
	if after, _ := json.Marshal(got); err != nil || !bytes.Equal(before, after) {
		t.Errorf("%v: %s became %s", err, before, after)
	}
	if _, err := Unpack(lines[:len(lines)-1]); err == nil {
		t.Error("a scenario that has lost its last line is read")
	}
}
