package node_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/raftwave/raftwave/injector"
	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
)

var scale = flag.Int("scale", 1, "multiplies the requests of the statistical tests")

// load sends n0 puts at 60 a second, at Poisson times, and returns their mean latency.
func (c *cluster) load(requests int) time.Duration {
	var total atomic.Int64
	var wg sync.WaitGroup
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range requests {
		time.Sleep(time.Duration(rng.ExpFloat64() * float64(time.Second) / 60))
		wg.Go(func() {
			reply, err := submit(c.nodes[0], kv.Command{Op: kv.Put, Key: fmt.Sprint("k", i%500), Value: make([]byte, 16)})
			if err != nil {
				c.t.Errorf("request %d: %v", i, err)
			}
			total.Add(int64(reply.Latency))
		})
	}
	wg.Wait()
	return time.Duration(total.Load() / int64(requests))
}

func TestLatencyWithoutLoss(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		const requests = 1000
		c := newCluster(t, 5, lossy(mode, 0))
		mean := c.load(requests)
		low, high := roundTrip, roundTrip
		if mode == transport.StopAndWait {
			// An entry first waits out the frame in flight: half a round trip on average,
			// or a quarter if the followers happen to be out of step in pairs.
			low, high = 245*time.Millisecond, 310*time.Millisecond
		}
		if mean < low || mean > high {
			t.Errorf("mean latency %v, want %v to %v", mean, low, high)
		}
		c.converge(requests)
		if got := c.status(0).Attempts; got != (Attempts{Entries: requests}) {
			t.Errorf("attempts = %+v, want %d and no miss", got, requests)
		}
	})
}

func TestSevenPercentLoss(t *testing.T) {
	// The chance that fewer than 2 of 4 followers complete a round trip.
	const predicted = 8.863979e-3
	cases := map[transport.Replication]struct {
		requests int
		// clump bounds by how much misses that come together raise the variance.
		// In stop-and-wait, where a frame carries a dozen entries, it is about 6.
		clump float64
		// The mean latency of an independent prototype, and a bound on the
		// standard deviation of a run's mean times the root of its requests.
		latency, spread float64
	}{
		transport.Pipeline:    {12_000, 1.1, 0.444, 0.5},
		transport.StopAndWait: {50_000, 10, 0.304, 0.2},
		transport.Cumulative:  {12_000, 1.1, 0.2001, 0.005},
	}
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		want := cases[mode]
		requests := want.requests * *scale
		c := newCluster(t, 5, lossy(mode, 0.07))
		mean := c.load(requests).Seconds()
		c.converge(uint64(requests))
		// A follower applies an entry before the leader has its reply, which may
		// need resending. Wait for that, but not until a timeout decides the entry.
		time.Sleep(AttemptTimeout / 2)
		got := c.status(0).Attempts
		if got.Entries != uint64(requests) || got.Open != 0 {
			t.Fatalf("attempts = %+v, want all %d decided", got, requests)
		}
		const sigmas = 4.5
		n := float64(requests)
		rate, margin := float64(got.Missed)/n, sigmas*math.Sqrt(want.clump*predicted/n)
		t.Logf("%d requests: failure rate %.6f, mean latency %.5f s", requests, rate, mean)
		if math.Abs(rate-predicted) > margin {
			t.Errorf("failure rate %.5f, want %.5f ± %.5f", rate, predicted, margin)
		}
		if margin := 0.01*want.latency + sigmas*want.spread/math.Sqrt(n); math.Abs(mean-want.latency) > margin {
			t.Errorf("mean latency %.4f s, want %.4f ± %.4f", mean, want.latency, margin)
		}
	})
}

func TestCatchUpBySnapshot(t *testing.T) {
	inEachMode(t, func(t *testing.T, mode transport.Replication) {
		s := lossy(mode, 0.1)
		s.Tuning.SnapshotInterval, s.Tuning.SnapshotThreshold, s.Tuning.TrailingLogs = time.Second, 100, 100
		c := newCluster(t, 5, s)
		c.load(20)
		crash := c.inject(on(injector.Crash, "n4"), 0)
		big := strings.Repeat("x", kv.MaxValueBytes) // so that the snapshot is many frames
		put(t, c.nodes[0], "big", big)
		c.load(600)
		if first, _ := c.nodes[0].Storage().Logs.FirstIndex(); first < 100 {
			t.Fatalf("the leader's log still starts at %d", first)
		}

		c.clear(crash)
		c.load(100)
		c.converge(721)
		if c.status(4).Counts.Restores == 0 {
			t.Error("n4 caught up without a snapshot")
		}
		values, err := kv.Values(t.Context(), c.nodes[4], []string{"big"})
		if err != nil || string(values["big"].Value) != big {
			t.Errorf("n4 holds %d bytes of the value that it missed (%v)", len(values["big"].Value), err)
		}
	})
}
