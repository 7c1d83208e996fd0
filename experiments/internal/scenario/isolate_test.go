package scenario

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/injector"
)

func TestEveryFaultIsWrittenAsItIsRead(t *testing.T) {
	nodes := []string{"a", "7", "b: c", "null"}
	var specs []injector.Spec
	for _, line := range []string{
		"churn: {up: 10min, down: 1min, nodes: [a]}", "churn: {up: 1s, down: 2s}", "at: 1s, node_failure: 5%", "for: 1h, random: true",
		"random: {kinds: [crash, wipe]}", "for: 1s, every: 5s, times: 3, pause: [a, follower]", "cut: all", "loss: 7%", "cut: {between: [all, a]}",
	} {
		f, err := ParseFault(line, nodes)
		if err != nil {
			t.Fatal(err)
		}
		f.BothWays = f.BothWays && len(f.Names()) > 0 || f.Kind == injector.Cut
		specs = append(specs, f)
	}
	mix := injector.Spec{Fault: injector.Fault{Kind: injector.Random}, Every: time.Second, Lasting: time.Minute, Kinds: injector.ConcreteKinds()}
	for schedule, rng := injector.NewSchedule([]injector.Spec{mix}, nodes, "a", 1), injector.TargetRand(1); len(specs) < 500; {
		e, _ := schedule.Next()
		if len(e.Fault.Names()) == 0 {
			e.Fault, _ = e.Fault.Resolve(injector.Roles{Nodes: nodes}, rng)
		}
		if e.Fault.Kind.Info().Instant {
			e.For = 0
		}
		specs = append(specs, injector.Spec{Fault: e.Fault, At: e.At, For: e.For})
	}
	var kinds []injector.Kind
	for _, want := range specs {
		got, err := ParseFault(FaultLine(want), nodes)
		if err != nil {
			t.Fatalf("%s: %v", FaultLine(want), err)
		}
		near(t, "chance", got.Chance, want.Chance, 1e-11)
		near(t, "level", got.Level, want.Level, 1e-11)
		got.Chance, got.Level = want.Chance, want.Level
		same(t, FaultLine(want), got, want)
		kinds = append(kinds, got.Kind)
	}
	for _, kind := range injector.Kinds() {
		if !slices.Contains(kinds, kind) {
			t.Errorf("%s was not tried", kind)
		}
	}
}

// isolated stores a scenario as a result does, and reads back its last point alone.
func isolated(t *testing.T, text string, change func(*Point)) (want Point, file string) {
	t.Helper()
	s := mustParse(t, text)
	i := len(s.Points) - 1
	want = s.Points[i]
	if err := os.WriteFile("scenario.yaml", s.Resolved(), 0o666); err != nil {
		t.Fatal(err)
	}
	change(&want)
	base, err := Isolate(&want, "scenario.yaml", i)
	if err != nil {
		return want, err.Error()
	}
	want.Seed, want.Params = 99, nil
	if s, err = base.WithRun(&want); err != nil {
		t.Fatal(err)
	}
	file = string(s.Shortest("small").Given("."))
	got := mustParse(t, file).Points[0]
	for pair := range pairs(want.Nodes, want.Nodes) {
		near(t, "loss", linkOf(got, pair.From, pair.To).Channel.LossRate(1), linkOf(want, pair.From, pair.To).Channel.LossRate(1), 1e-9)
	}
	same(t, "the run", Point{Nodes: got.Nodes, Workload: got.Workload, Faults: got.Faults, Expect: got.Expect, Battery: got.Battery, Replay: got.Replay},
		Point{Nodes: want.Nodes, Workload: want.Workload, Faults: want.Faults, Expect: want.Expect, Battery: want.Battery, Replay: want.Replay})
	same(t, "tuning", got.Tuning, want.Tuning)
	return want, file
}

func TestAnIsolatedPointKeepsItsSite(t *testing.T) {
	const log = "time,from,to,pdr\n0,a,b,0.9\n0,b,a,0.8\n10,a,b,0.5\n10,b,a,0.7\n"
	keep := func(*Point) {}
	gone := func(*Point) { _ = os.Remove("log.csv") }
	for name, c := range map[string]struct {
		text   string
		change func(*Point)
		want   string
	}{
		"in the user's words, with no defaults": {"nodes: 3\nraft: {pre_vote: true}\nfaults: [{at: 1s, crash: leader}]\nexpect: [availability > 95%]\nsweep: {link.loss: [1%, 5%], workload.duration: [1min, 90s]}", keep,
			"version: 1\nname: small\nseed: 99\nnodes: 3\nlink:\n  loss: 5%\nworkload:\n  duration: 1m30s\nfaults:\n  - {at: 1s, crash: leader}\nexpect:\n  - \"availability > 95%\"\n"},
		"shadowing, which follows the seed": {"nodes: [a, b]\npositions: {a: [0, 0], b: [300, 0]}\nradio: {power: 0dBm, noise: -100dBm, path_loss: {model: log-distance, exponent: 2.5, shadowing: 6dB}}\n" +
			"battery: {capacity: 1Ah, send: 10mA, listen: 5mA}", keep, "gain: "},
		"a plan":                {"nodes: 3\nlink: {loss: 5%}", func(p *Point) { p.Network.Default.Channel.Loss = 0.25 }, "loss: 0.25"},
		"a survey":              {"nodes: [a, b]\nsurvey: log.csv", keep, "survey: log.csv"},
		"a survey that is gone": {"nodes: [a, b]\nsurvey: log.csv", gone, "links:"},
		"a replay":              {"nodes: [a, b]\nsurvey: {file: log.csv, replay: true}", keep, "replay: true"},
		"a replay that is gone": {"nodes: [a, b]\nsurvey: {file: log.csv, replay: true}", gone, "log.csv: "},
		"a replay under a plan": {"nodes: [a, b]\nsurvey: {file: log.csv, replay: true}", func(p *Point) { p.Replay = p.Replay[:1] }, "without --plan"},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, "log.csv", log)
			if _, file := isolated(t, c.text, c.change); !strings.Contains(file, c.want) {
				t.Errorf("want %q in\n%s", c.want, file)
			}
		})
	}
}

func TestFaultsThatMakeNoSenseAreLeftOut(t *testing.T) {
	s := mustParse(t, "nodes: 3\nlink: {loss: 5%}\nfaults: [{at: 1s, remove: n2}, {at: 2s, jam: {nodes: n1, by: 3dB}}, {at: 3s, add: n2}, {at: 4s, crash: n1}]")
	p := s.Points[0]
	p.Faults, p.Network = p.Faults[1:], mustParse(t, "nodes: 3").Points[0].Network
	if got := writableFaults(&p).flow(); got != "[{at: 4s, crash: n1}]" {
		t.Error(got)
	}
}
