package shrink

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/injector"
)

// bug decides whether a trial fails, from its faults with their targets named.
type bug func(p *scenario.Point, faults []injector.Event, luck *rand.Rand) bool

// simulate stands in for a cluster whose leader never changes. A failure fails
// the point's first expect line, or else a check.
func (b bug) simulate(ctx context.Context, p scenario.Point) (*summary.Point, error) {
	run, luck := &summary.Point{Number: 1, Setup: &p, State: summary.Complete}, rand.New(rand.NewPCG(p.Seed, 1))
	failed := false
	for trial := 1; trial <= p.Trials; trial++ {
		var began []injector.Event
		for schedule, targets := p.Schedule(trial), injector.TargetRand(p.Seed); ; {
			e, ok := schedule.Next()
			if !ok || e.At >= workload.Span(&p) {
				break
			}
			e.Fault, _ = e.Fault.Resolve(p.Roles(), targets)
			began = append(began, e)
			run.Faults = append(run.Faults, summary.Fault{Text: e.Fault.String(), Trial: trial, Resolved: e.Fault, Leader: p.Leader})
		}
		failed = b(&p, began, luck) || failed
	}
	if len(p.Expect) > 0 {
		run.Expect = []summary.Expected{{Text: p.Expect[0].Text, Holds: !failed}}
	} else if failed {
		run.Checks = map[result.CheckName]result.Status{result.AcknowledgedWritesKept: result.Violated}
	}
	return run, ctx.Err()
}

// pair fails by chance if a node is paused for 3 s or more while its disk is slow.
func pair(chance float64) bug {
	return func(_ *scenario.Point, faults []injector.Event, luck *rand.Rand) bool {
		return slices.ContainsFunc(faults, func(a injector.Event) bool {
			return a.Fault.Kind == injector.SlowDisk && slices.ContainsFunc(faults, func(b injector.Event) bool {
				return b.Fault.Kind == injector.Pause && slices.Equal(a.Fault.Nodes, b.Fault.Nodes) && b.At >= a.At && b.At < a.At+a.For && b.For >= 3*time.Second
			})
		}) && luck.Float64() < chance
	}
}

const mix = "name: \"mix\\nnodes: 9\"\nnodes: 5\nlink: {loss: 5%}\nworkload: {duration: 2min}\nfaults: [{random: {every: 3s, lasting: 6s}}]\n"

// failing returns a search from the first seed on which a scenario fails.
func failing(t *testing.T, text string, b bug) *Shrinker {
	t.Helper()
	file := filepath.Join(t.TempDir(), "scenario.yaml")
	s, err := scenario.Parse(file, []byte(text), nil)
	if err != nil || os.WriteFile(file, s.Resolved(), 0o666) != nil {
		t.Fatal(err)
	}
	for p := s.Points[0]; ; p.Seed++ {
		if run, _ := b.simulate(t.Context(), p); len(run.Failures()) > 0 {
			base, err := scenario.Isolate(&p, file, 0)
			if err != nil {
				t.Fatal(err)
			}
			return &Shrinker{Failed: run, Failure: run.Failures()[0], Base: base, Measure: b.simulate, Exact: true, Jobs: 2, Seeds: 100, Time: time.Hour}
		}
	}
}

// shrunk returns the result, and the point of the file that it writes.
func shrunk(t *testing.T, s *Shrinker) (*Result, scenario.Point) {
	t.Helper()
	r, err := s.Shrink(t.Context())
	file := filepath.Join(t.TempDir(), "small.yaml")
	if err != nil || r.Write(file) != nil {
		t.Fatal(err)
	}
	small, err := scenario.Load(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	if run, _ := s.Measure(t.Context(), small.Points[0]); s.Exact && len(run.Failures()) == 0 {
		t.Errorf("the file does not fail:\n%s", r.Text())
	}
	return r, small.Points[0]
}

func TestAMixShrinksToThePairThatMatters(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		chance float64
	}{
		"always": {mix, 1}, "one seed in five": {mix, 0.2}, "one seed in a thousand": {mix, 0.001}, "one trial of many": {mix + "trials: 8", 1},
	} {
		t.Run(name, func(t *testing.T) {
			r, p := shrunk(t, failing(t, c.text, pair(c.chance)))
			if len(p.Faults) != 2 || len(p.Nodes) != 5 || p.Trials != 1 || p.Workload.Duration > 5*time.Second || p.Workload.Rate != 1 ||
				p.Faults[1].For < 3*time.Second || p.Faults[1].For > 4*time.Second || !r.Complete {
				t.Fatalf("%+v\n%s", p.Faults, r.Text())
			}
			if got := float64(r.OtherSeeds.Failed) / float64(r.OtherSeeds.Runs); r.OtherSeeds.Runs != 100 || got < c.chance-0.15 || got > c.chance+0.15 {
				t.Errorf("it is said to fail on %v seeds", r.OtherSeeds)
			}
			if without := r.Faults[0].Without; without.Failed > 0 || without.Runs < 20 {
				t.Errorf("without its first line it is said to fail in %v", without)
			}
		})
	}
}

func TestTheResultDoesNotDependOnTheJobs(t *testing.T) {
	var texts []string
	for _, jobs := range []int{1, 7} {
		s := failing(t, mix, pair(0.3))
		s.Jobs = jobs
		r, _ := shrunk(t, s)
		texts = append(texts, r.Text())
	}
	if texts[0] != texts[1] {
		t.Error(strings.Join(texts, "\n"))
	}
}

func TestOnTheStockRuntimeItSaysHowOftenTheResultFails(t *testing.T) {
	var runs atomic.Int64
	s := failing(t, mix, pair(1))
	s.Exact, s.Jobs, s.Measure = false, 1, bug(func(p *scenario.Point, faults []injector.Event, _ *rand.Rand) bool {
		return pair(0.5)(p, faults, rand.New(rand.NewPCG(uint64(runs.Add(1)), 2)))
	}).simulate
	r, p := shrunk(t, s)
	if len(p.Faults) != 2 || r.AsWritten.Runs != 100 || r.AsWritten.Failed < 30 || r.AsWritten.Failed > 70 || !strings.Contains(r.Text(), "As written it failed in "+r.AsWritten.String()) {
		t.Error(r.Text())
	}
}

func TestAFaultIsNotShortenedUntilTheFailureIsRare(t *testing.T) {
	r, p := shrunk(t, failing(t, "nodes: 3\nfaults: [{at: 5s, for: 200s, crash: n1}]", func(_ *scenario.Point, faults []injector.Event, luck *rand.Rand) bool {
		return len(faults) > 0 && luck.Float64() < faults[0].For.Seconds()/20
	}))
	if p.Faults[0].For > 30*time.Second || r.OtherSeeds.Failed < 40 {
		t.Errorf("%+v\n%s", p.Faults, r.Text())
	}
}

func TestTheLoadIsCutOnlyIfTheLineStillMeansTheSame(t *testing.T) {
	for line, cut := range map[string]bool{
		"availability > 95%": false, "latency_p99 < 1s": false, "committed > 1000": false, "longest_outage < 5s": true, "elections == 0": true,
	} {
		_, p := shrunk(t, failing(t, mix+"expect: ['"+line+"']", pair(1)))
		if len(p.Faults) != 2 || (p.Workload.Duration < 2*time.Minute) != cut || p.Workload.Rate != 60 || p.Expect[0].Text != line {
			t.Errorf("%s: %+v, %+v", line, p.Workload, p.Faults)
		}
	}
}

func TestAFailureThatIsGoneIsAnError(t *testing.T) {
	s := failing(t, mix, pair(1))
	s.Measure = pair(0).simulate
	if r, err := s.Shrink(t.Context()); r != nil || !errors.Is(err, ErrNotSeen) {
		t.Errorf("%v, %v", r, err)
	}
}

func TestAnInterruptedSearchKeepsWhatItFound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := failing(t, mix, pair(1))
	s.Measure = func(ctx context.Context, p scenario.Point) (*summary.Point, error) {
		if _, faults := s.Progress(); faults <= 2 {
			cancel()
		}
		return pair(1).simulate(ctx, p)
	}
	if r, err := s.Shrink(ctx); !errors.Is(err, context.Canceled) || r.Complete || r.After.Faults != 2 || !strings.Contains(r.Text(), "It was not run again") {
		t.Errorf("%+v, %v", r, err)
	}
}
