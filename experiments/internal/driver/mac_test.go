package driver_test

import (
	"fmt"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/transport"
)

// Its appends have 78 B, and those of ns-3's Raft-shaped exchange 76 B.
const lrwpanSite = "nodes: 5\nradio: {mac: ieee802154}\nworkload: {rate: 2/s, size: 8B, duration: 1min}"

func dropped(p summary.Point, cause transport.Cause) (n uint64) {
	for _, l := range p.Links {
		n += l.Dropped[cause]
	}
	return n
}

// ns-3's exchange resends nothing, while in a pipeline each lost message adds traffic and
// holds up its follower. At 10 requests a second that puts the median 36% above.
func TestPipelineAgainstTheExchangeInNS3(t *testing.T) {
	for _, row := range []struct {
		rate, requests string
		median, most   summary.Seconds
	}{{"2/s", "1500", 0.0252, 1.2}, {"5/s", "8000", 0.0273, 1.2}, {"10/s", "3000", 0.0358, 1.6}} {
		got := one(t, lrwpanSite, "workload.rate="+row.rate, "workload.requests="+row.requests).Measured.LatencyP50
		if got < 0.95*row.median || got > row.most*row.median {
			t.Errorf("at %s the median is %v, and %v in ns-3", row.rate, got, row.median)
		}
	}
}

func TestThirtyRequestsASecondOverloadIEEE802154(t *testing.T) {
	p := one(t, lrwpanSite, "workload.rate=30/s")
	if m := p.Measured; m.Availability > 0.9 || m.Elections == 0 || dropped(p, transport.CauseQueue) == 0 {
		t.Errorf("%v committed, through %d elections", m.Availability, m.Elections)
	}
}

func TestRandomFaultsLoseNothingOnASharedChannel(t *testing.T) {
	for mac, rate := range map[string]string{"ieee802154": "3/s", "wifi": "30/s"} {
		// With the fast path on, Raft itself can lose a write, though hardly ever.
		s := builtin(t, "chaos", "radio.mac="+mac, "workload.rate="+rate, "workload.duration=1min", "raft.heartbeat_fast_path=false",
			"sweep.raft.replication=[tcp, stop-and-wait, pipeline, cumulative]")
		for _, p := range (rig{}).runSafely(t, s) {
			if len(p.Faults) < 8 || p.Measured.ChannelBusy == 0 {
				t.Errorf("%s on %s: %d faults, and the channel was busy for %v", p.Label(), mac, len(p.Faults), p.Measured.ChannelBusy)
			}
		}
	}
}

func TestFaultsReachTheSharedChannel(t *testing.T) {
	for _, mode := range []string{"pipeline", "tcp"} {
		for fault, cause := range map[string]transport.Cause{
			"crash: n2": transport.CauseUnreachable, "partition: n2": transport.CauseCut, "loss: {to: n2, by: 90%}": transport.CauseRetryLimit,
			"attenuate: {to: n2, by: 30dB}": transport.CauseRetryLimit, "reorder: {to: n2, chance: 50%}": transport.CauseReordered,
		} {
			p := one(t, "nodes: 3\nradio: {mac: wifi}\nlink: {snr: 30dB}\nworkload: {rate: 20/s, duration: 15s}",
				"raft.replication="+mode, fmt.Sprintf("faults=[{at: 2s, for: 10s, %s}]", fault))
			if p.Faults[0].Dropped[cause] == 0 {
				t.Errorf("%s in %s mode: %+v", fault, mode, p.Faults[0])
			}
		}
	}
}

// Three idle nodes on Wi-Fi take about a hundredth of the channel.
func TestANeighbourTakesItsShareWhileItsFaultLasts(t *testing.T) {
	p := one(t, "nodes: 3\nradio: {mac: wifi}\nworkload: {rate: 0/s, duration: 2min}\nfaults: [{at: 30s, for: 1min, neighbour: 40%}]")
	within(t, "channel_busy", p.Measured.ChannelBusy, 0.2+0.012, 0.015)
}

// The backlog of a collapsed trial must not reach into the next, or into the checks.
func TestEachTrialStartsOnAnEmptyChannel(t *testing.T) {
	p := one(t, lrwpanSite, "raft.replication=cumulative", "workload={rate: 20/s, size: 2kB, duration: 20s}", "radio.queue=10000", "trials=2")
	if m := p.Measured; m.Trials != 2 || m.Availability > 0.5 || len(m.RaftDefects) > 0 {
		t.Errorf("%d trials, in which %v committed; defects %v", m.Trials, m.Availability, m.RaftDefects)
	}
}

func TestBuiltinsOnASharedChannelShowWhatTheySay(t *testing.T) {
	pair := func(name string, sets ...string) (a, b *summary.Measured) {
		points := rig{}.runSafely(t, builtin(t, name, sets...))
		return points[0].Measured, points[len(points)-1].Measured
	}
	if stock, batched := pair("capacity", "nodes=5", "workload.rate=20/s", "sweep.raft.replication=[tcp, stop-and-wait]"); stock.Availability > 0.8 || batched.Availability < 0.9 {
		t.Errorf("capacity: %v commit on TCP, and %v in stop-and-wait", stock.Availability, batched.Availability)
	}
	if stock, long := pair("idle-traffic", "workload.rate=0/s", "workload.duration=1min"); stock.ChannelBusy < 0.28 || long.ChannelBusy > 0.04 {
		t.Errorf("idle-traffic: the channel is busy for %v, and with long timers for %v", stock.ChannelBusy, long.ChannelBusy)
	}
	if open, hidden := pair("hidden-node", "workload.rate=20/s"); hidden.CollisionRate < 4*open.CollisionRate || hidden.LatencyMean < 1.4*open.LatencyMean {
		t.Errorf("hidden-node: %v collide, and %v behind the wall", open.CollisionRate, hidden.CollisionRate)
	}
	if alone, beside := pair("wifi", "radio.bit_rate=6Mbps", "workload.rate=20/s"); beside.LatencyMean < 2*alone.LatencyMean {
		t.Errorf("wifi: the mean is %v, and %v beside a neighbour", alone.LatencyMean, beside.LatencyMean)
	}
	if pipeline, cumulative := pair("cumulative-limit", "workload.rate=1/s", "workload.duration=20min"); cumulative.LatencyMean > pipeline.LatencyMean {
		t.Errorf("cumulative-limit: at 1/s the mean is %v in pipeline and %v in cumulative", pipeline.LatencyMean, cumulative.LatencyMean)
	}
	if pipeline, cumulative := pair("cumulative-limit", "workload.rate=15/s", "workload.duration=1min"); pipeline.Availability < 0.9 || cumulative.Availability > 0.7 {
		t.Errorf("cumulative-limit: at 15/s %v commit in pipeline and %v in cumulative", pipeline.Availability, cumulative.Availability)
	}
}
