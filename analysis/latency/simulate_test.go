package latency_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/modeltest"
	"github.com/raftwave/raftwave/analysis/latency"
)

// simulation runs a cluster frame by frame. It shares no formula with the models.
type simulation struct {
	latency.Cluster
	rng      *rand.Rand
	arrivals []float64
}

func newSimulation(c latency.Cluster, requests int) simulation {
	p := simulation{c, rand.New(rand.NewPCG(1, 2)), make([]float64, requests)}
	now := 0.0
	for i := range p.arrivals {
		now += p.rng.ExpFloat64() / c.Rate
		p.arrivals[i] = now
	}
	return p
}

func (p simulation) lost(f latency.Follower) bool { return p.rng.Float64() < float64(f.Failure) }

func (p simulation) trip(f latency.Follower) float64 {
	return f.RoundTrip.Seconds() + (2*p.rng.Float64()-1)*f.Jitter[0].Seconds() + (2*p.rng.Float64()-1)*f.Jitter[1].Seconds()
}

func (p simulation) timeout(f latency.Follower) float64 { return max(p.Retry, f.RoundTrip).Seconds() }

// timer returns when a commit timer that is set now fires.
func (p simulation) timer(now float64) float64 {
	if p.CommitTimeout == 0 {
		return math.Inf(1)
	}
	return now + (1+p.rng.Float64())*p.CommitTimeout.Seconds()
}

// majority returns when the leader and enough of these followers have answered.
func majority(times []float64) float64 {
	slices.Sort(times)
	return times[(len(times)+1)/2-1]
}

// commits returns each request's latency, given when each follower acknowledges each.
func (p simulation) commits(acks func(simulation, latency.Follower) []float64) []float64 {
	var all [][]float64
	for _, f := range p.Followers {
		if f.Failure < 1 {
			all = append(all, acks(p, f))
		}
	}
	latencies, times := make([]float64, len(p.arrivals)), make([]float64, len(p.Followers))
	for i, arrival := range p.arrivals {
		for j := range times {
			if times[j] = math.Inf(1); j < len(all) {
				times[j] = all[j][i]
			}
		}
		latencies[i] = majority(times) - arrival
	}
	return latencies
}

func (p simulation) pipeline(f latency.Follower) []float64 {
	var acks []float64
	for now, done := 0.0, 0.0; len(acks) < len(p.arrivals); {
		arrival := p.arrivals[len(acks)]
		now = min(arrival, p.timer(now))
		sent := now
		for p.lost(f) {
			sent += p.timeout(f)
		}
		if done = max(done, sent+p.trip(f)); now == arrival {
			acks = append(acks, done)
		}
	}
	return acks
}

func (p simulation) cumulative(f latency.Follower) []float64 {
	var acks []float64
	now, done, logged := 0.0, 0.0, 0
	for idle := p.timer(0); len(acks) < len(p.arrivals); {
		arrival, resend := p.arrival(logged), math.Inf(1)
		if len(acks) < logged {
			resend = now + p.timeout(f)
		}
		if now = min(arrival, idle, resend); now == arrival {
			logged++
		}
		if now != resend {
			idle = p.timer(now)
		}
		if !p.lost(f) {
			for done = max(done, now+p.trip(f)); len(acks) < logged; {
				acks = append(acks, done)
			}
		}
	}
	return acks
}

func (p simulation) arrival(i int) float64 {
	if i < len(p.arrivals) {
		return p.arrivals[i]
	}
	return math.Inf(1)
}

func (p simulation) stopAndWait(f latency.Follower) []float64 {
	var acks []float64
	now, noted, failures := 0.0, 0, 0
	for len(acks) < len(p.arrivals) {
		now = max(now, min(p.arrival(noted), p.timer(now)))
		for p.arrival(noted) <= now {
			noted++
		}
		if failures > 0 {
			now += 0.010 * float64(int(1)<<max(min(failures, 12)-2, 0))
		}
		for more := true; more; more = len(acks) < noted {
			if p.lost(f) {
				now, failures = now+p.timeout(f), failures+1
				break
			}
			now, failures = now+p.trip(f), 0
			for range min(p.MaxAppendEntries, noted-len(acks)) {
				acks = append(acks, now)
			}
		}
	}
	return acks
}

// attempt returns how long one broadcast takes to reach a quorum, or +Inf.
func (p simulation) attempt() float64 {
	times := make([]float64, len(p.Followers))
	for i, f := range p.Followers {
		if times[i] = p.trip(f); p.lost(f) {
			times[i] = math.Inf(1)
		}
	}
	return majority(times)
}

func (p simulation) paperLeader() []float64 {
	latencies, committed := make([]float64, len(p.arrivals)), 0.0
	for i, arrival := range p.arrivals {
		sent, took := arrival, p.attempt()
		for math.IsInf(took, 1) {
			sent, took = sent+p.timeout(p.Followers[0]), p.attempt()
		}
		committed = max(committed, sent+took)
		latencies[i] = committed - arrival
	}
	return latencies
}

// queue is the leader that P-K describes: one server for all repeated attempts.
func (p simulation) queue() []float64 {
	latencies, free := make([]float64, len(p.arrivals)), 0.0
	for i, arrival := range p.arrivals {
		for free = max(free, arrival); math.IsInf(p.attempt(), 1); {
			free += roundTrip.Seconds()
		}
		latencies[i] = free + roundTrip.Seconds() - arrival
	}
	return latencies
}

func (p simulation) run(mode string) []float64 {
	switch mode {
	case "pipeline":
		return p.commits(simulation.pipeline)
	case "stop-and-wait":
		return p.commits(simulation.stopAndWait)
	case "cumulative":
		return p.commits(simulation.cumulative)
	}
	return p.paperLeader()
}

func meanOf(latencies []float64, value func(float64) float64) analysis.Estimate {
	var batches analysis.BatchMeans
	for _, l := range latencies {
		batches.Add(value(l), 1)
	}
	return batches.Mean()
}

func itself(x float64) float64 { return x }

func TestPKAgreesWithItsQueue(t *testing.T) {
	c := equal(4, 0.15, 30)
	modeltest.Agrees(t, "mean", modeltest.Must(c.PK()).Seconds(), meanOf(newSimulation(c, 400_000).queue(), itself))
}

// Each case is there for one mechanism. The mean may be off by 2% and the 99th
// percentile by 5%, on top of the simulation's own error.
func TestModelsAgreeWithSimulation(t *testing.T) {
	jittery := follower(0.1, roundTrip)
	jittery.Jitter = [2]time.Duration{50 * ms, 30 * ms}
	smallBatches, noTimer, shortRetry := equal(4, 0.1, 15), equal(4, 0.1, 10), equal(4, 0.1, 10)
	smallBatches.MaxAppendEntries, noTimer.CommitTimeout, shortRetry.Retry = 8, 0, 10*ms
	for name, c := range map[string]latency.Cluster{
		"busy and lossy":       equal(4, 0.2, 60),
		"idle appends":         equal(2, 0.2, 5),
		"shared bursts":        equal(10, 0.02, 20),
		"senders in step":      equal(2, 0, 10),
		"senders stay in step": equal(2, 0, 200),
		"jitter":               cluster(30, jittery, jittery, jittery, jittery),
		"no delay":             cluster(30, slices.Repeat([]latency.Follower{follower(0.1, 0)}, 3)...),
		"unequal, one down":    cluster(20, follower(0.02, 20*ms), follower(0.1, 100*ms), follower(0.2, 50*ms), follower(0.05, 280*ms), follower(1, 0)),
		"small batches":        smallBatches,
		"no commit timer":      noTimer,
		"retry below the RTT":  shortRetry,
	} {
		for mode, model := range models {
			t.Run(name+"/"+mode, func(t *testing.T) {
				agrees(t, modeltest.Must(model(c)), newSimulation(c, 100_000).run(mode))
			})
		}
	}
}

func agrees(t *testing.T, d latency.Distribution, latencies []float64) {
	t.Helper()
	mean := meanOf(latencies, itself)
	if gap := math.Abs(d.Mean().Seconds() - mean.Mean); gap > 0.02*mean.Mean+4.5*mean.StdErr || mean.StdErr > 0.03*mean.Mean {
		t.Errorf("the mean is %v, the simulation's %.4g ± %.2g s", d.Mean(), mean.Mean, mean.StdErr)
	}
	p99 := d.Quantile(0.99).Seconds()
	beyond := func(limit float64) analysis.Estimate {
		return meanOf(latencies, func(l float64) float64 {
			if l > limit {
				return 1
			}
			return 0
		})
	}
	if above := beyond(1.05 * p99); above.Mean-4.5*above.StdErr > 0.01 {
		t.Errorf("p99 of %.4g s is too low: %.3g%% of the simulation is over 5%% slower", p99, 100*above.Mean)
	}
	if below := beyond(0.95 * p99); below.Mean+4.5*below.StdErr < 0.01 {
		t.Errorf("p99 of %.4g s is too high: only %.3g%% of the simulation comes within 5%%", p99, 100*below.Mean)
	}
}

// On a fast link the sender resends before Raft's commit timer fires.
func TestCumulativeResendsAgreeWithSimulation(t *testing.T) {
	c := cluster(10, follower(0.2, 2*ms), follower(0.2, 2*ms))
	c.Retry = 20 * ms
	agrees(t, modeltest.Must(c.Cumulative()), newSimulation(c, 200_000).run("cumulative"))
}
