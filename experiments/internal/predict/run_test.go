package predict_test

import (
	"math"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/node/kv"
)

// run returns the measurements and the prediction for five nodes on 802.15.4, with some keys set.
func run(t *testing.T, sets string) (map[string]float64, predict.Prediction) {
	t.Helper()
	const base = "nodes: 5\nradio: {mac: ieee802154}\nworkload: {duration: 30s}"
	s, err := scenario.Parse("test.yaml", []byte(base), strings.Fields(sets))
	if err != nil {
		t.Fatal(err)
	}
	return experiments.Test(t, base, kv.App(), strings.Fields(sets)...)[0].Metrics, predict.For(&s.Points[0], nil)
}

const longTimers = " raft.heartbeat_timeout=10s raft.election_timeout=10s raft.leader_lease=10s raft.commit_timeout=1s"

func TestChannelBusyAgreesWithRuns(t *testing.T) {
	for _, sets := range []string{
		"workload.rate=0/s", "workload.rate=2/s", "workload.rate=5/s", "workload.rate=10/s workload.duration=100s",
		"workload.rate=10/s nodes=3 raft.replication=stop-and-wait",
		"workload.rate=2/s workload.duration=400s link.loss=30%" + longTimers,
		"workload.rate=20/s radio.mac=wifi link.snr=15dB raft.replication=cumulative",
		"workload.rate=20/s radio.mac=wifi raft.replication=tcp",
	} {
		t.Run(sets, func(t *testing.T) {
			measured, predicted := run(t, sets)
			if got, want := predicted.Channel.Busy, measured["channel_busy"]; got.Why != "" || !(math.Abs(got.Value/want-1) <= 0.15) {
				t.Errorf("predicted %+v, measured %g", got, want)
			}
			if got, want := predicted.Cost, measured["bytes_per_commit"]; want > 0 && !(math.Abs(got.Value.Bytes/want-1) <= 0.3) {
				t.Errorf("predicted %+v, measured %g bytes a commit", got, want)
			}
		})
	}
}

func TestFailureRateAgreesWithARun(t *testing.T) {
	measured, predicted := run(t, "radio.mac=wifi radio.retries=1 link.loss=50% nodes=3 workload.rate=10/s workload.duration=400s"+longTimers)
	if got, want := predicted.FailureRate, measured["failure_rate"]; got.Why != "" || !(math.Abs(float64(got.Value)/want-1) <= 0.25) {
		t.Errorf("predicted %+v, measured %g", got, want)
	}
}
