package tune

import (
	"context"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
)

const site = "nodes: 3\nlink: {delay: 5ms}\nworkload: {rate: 10/s, duration: 10min}\n"

func parse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse("site.yaml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// fake is a cluster in formulas, so that the best settings are known. It is healthy
// unless trouble says otherwise, and a failover takes two heartbeat timeouts.
type fake struct {
	// trouble changes a run's figures. Its luck depends on the seed and on the settings.
	trouble func(r *summary.Point, luck *rand.Rand)
	speed   float64 // virtual seconds for each real one
	jobs    int

	mu            sync.Mutex
	tuner         *Tuner
	calls         []call
	running, most int
	took          time.Duration
}

type call struct {
	scenario.Point
	confirming bool
}

// tune searches for a minute of the bubble's time.
func (f *fake) tune(t *testing.T, text string) (r *Result, err error) {
	t.Helper()
	f.tuner = &Tuner{Cases: parse(t, text).Points, Measure: f.measure, Jobs: max(f.jobs, 2), Time: time.Minute}
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		r, err = f.tuner.Tune(t.Context())
		f.took = time.Since(began)
	})
	return r, err
}

func (f *fake) mustTune(t *testing.T, text string) *Result {
	t.Helper()
	r, err := f.tune(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (f *fake) measure(ctx context.Context, p scenario.Point) (*summary.Point, error) {
	_, confirming := f.tuner.Progress()
	f.mu.Lock()
	f.calls, f.running, f.most = append(f.calls, call{p, confirming}), f.running+1, max(f.most, f.running+1)
	f.mu.Unlock()
	defer func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.running--
	}()
	speed := f.speed
	if speed == 0 {
		speed = 10_000
	}
	select {
	case <-time.After(time.Duration(float64(length(&p)) / speed)):
		return f.summarise(&p), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (f *fake) summarise(p *scenario.Point) *summary.Point {
	r := &summary.Point{State: summary.Complete, Setup: p, Diagnosis: &health.Diagnosis{}, Measured: &summary.Measured{
		Requests: 1000, Committed: 1000, Availability: 1, LatencyMean: 0.01, LatencyP99: 0.02, Duration: summary.Seconds(length(p).Seconds()),
		ChannelBusy: summary.Share(math.NaN()), BatteryLife: summary.Days(math.NaN()),
	}}
	for _, s := range p.Faults {
		if s.Kind == injector.Crash && s.At > 0 {
			outage := summary.Seconds(2 * p.Tuning.HeartbeatTimeout.Seconds())
			r.Faults = append(r.Faults, summary.Fault{Kind: s.Kind, At: summary.Seconds(s.At.Seconds()), Recovery: outage})
			r.LeaderChanges = append(r.LeaderChanges, health.LeaderChange{At: s.At.Seconds(), Reason: node.Stopped, To: "n1", Vacancy: float64(outage)})
			r.Measured.LongestOutage = outage
		}
	}
	if f.trouble != nil {
		settings := fnv.New64()
		settings.Write([]byte(strings.Join(settingsOf(p.Tuning).values(), " ")))
		f.trouble(r, rand.New(rand.NewPCG(p.Seed, settings.Sum64())))
	}
	for _, e := range p.Expect {
		value := map[string]float64{
			"availability": float64(r.Measured.Availability), "latency_p99": float64(r.Measured.LatencyP99),
			"longest_outage": float64(r.Measured.LongestOutage), "needless_elections": float64(r.Measured.NeedlessElections),
		}[e.Metric]
		r.Expect = append(r.Expect, summary.Expected{Text: e.Text, Holds: e.Holds(value), Measured: summary.Amount(value)})
	}
	return r
}

// fadesOf deposes the leader once a minute, unless its lease is so long.
func fadesOf(fade time.Duration) func(*summary.Point, *rand.Rand) {
	return func(r *summary.Point, _ *rand.Rand) {
		if r.Setup.Tuning.LeaderLease < fade {
			r.Measured.NeedlessElections = summary.Amount(math.Ceil(float64(r.Measured.Duration) / 60))
		}
	}
}

func says(t *testing.T, r *Result, phrases ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(r.Text()), " ")
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("want %q in\n%s", phrase, r.Text())
		}
	}
}
