package summary

import (
	"math"
	"reflect"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/injector"
)

const (
	noRadio    = "no link has a gain and a transmit power"
	notWhole   = "the records lack it, as those of a killed run and of the first release do"
	notCounted = "the point ended before its traffic was counted"
	fewSamples = "there are too few samples"
)

// omitUnmeasured sets to null what the point could not measure, and gives every
// null a reason. The first reason that applies is kept.
func (p *Point) omitUnmeasured(h *history, on result.Backend, noBattery string) {
	m, tcp := p.Measured, p.Setup.OnTCP()
	m.Reasons = map[string]string{}
	omit := func(applies bool, why string, names ...string) {
		for _, name := range names {
			if applies {
				m.omit(name, why)
			}
		}
	}
	perCommit, ofTCP := []string{"bytes_per_commit", "packets_per_commit", "energy_per_commit"}, []string{"tcp_retransmissions", "tcp_timeouts", "rpc_timeouts"}
	latencies := []string{"latency_mean", "latency_p50", "latency_p99", "latency_max", "queueing_mean", "slow_share"}
	neverBegan := func(s injector.Spec) bool { return seconds(s.LastStart()) > m.Duration/Seconds(max(m.Trials, 1)) }

	omit(p.Idle(), "the workload has no requests", slices.Concat(perCommit, latencies, []string{"failure_rate", "failure_rate_stderr", "availability", "recovery_time", "longest_outage"})...)
	omit(!h.health.Whole(), notWhole, "max_lag", "no_redundancy", "needless_elections")
	omit(!p.HasMAC(), "without radio.mac each link has a channel of its own", "channel_busy", "collision_rate")
	omit(tcp, predict.NoFirstAttempt, "failure_rate", "failure_rate_stderr", "slow_share")
	omit(tcp && predict.HasAirtime(p.Setup), "on TCP the airtime of one clean attempt is not known", "queueing_mean")
	omit(!tcp, "only tcp mode counts it", ofTCP...)
	omit(!predict.HasRadio(p.Setup) && !p.HasMAC(), noRadio, "energy_per_commit")
	omit(on != result.Virtual || !predict.ExactTrips(p.Setup), "it needs virtual time, and links with no jitter or bit rate", "slow_share")
	omit(m.Committed == 0, "no request committed", slices.Concat(perCommit, latencies)...)
	omit(h.traffic == nil && !h.finished, notCounted, slices.Concat(perCommit, ofTCP, []string{"collision_rate", "duty_cycle_max"})...)
	omit(noBattery != "", noBattery, "battery_life")
	omit(!Exists(m.EnergyPerCommit), "a link has a bit rate only while a fault lasts; give it one of its own", "energy_per_commit")
	omit(!Exists(m.DutyCycleMax) && !p.HasMAC(), "airtime needs a bit rate on every link", "duty_cycle_max")
	omit(slices.ContainsFunc(p.Setup.Faults, neverBegan), "the workload ended before a fault began", "recovery_time")
	omit(!Exists(m.RecoveryTime), "commits never resumed after a fault", "recovery_time")
	omit(!Exists(m.FailureRate), "no entry was sent to the followers", "failure_rate", "failure_rate_stderr")
	omit(!Exists(m.QueueingMean), "no leader has a quorum under the faults that never end", "queueing_mean", "slow_share")
	for _, entry := range metric.All {
		omit(!Exists(m.Value(entry.JSONName())), fewSamples, entry.Name)
	}
}

// omit sets a metric and its interval to null, unless it has a reason already.
func (m *Measured) omit(name, why string) {
	entry, _ := metric.Find(name)
	if m.Reasons[entry.JSONName()] != "" {
		return
	}
	m.Reasons[entry.JSONName()] = why
	for _, part := range entry.WithInterval() {
		reflect.ValueOf(m).Elem().FieldByIndex(measuredFields[part.JSONName()]).SetFloat(math.NaN())
	}
}

// whyNull says why a metric, or an end of its interval, has no value.
func (m *Measured) whyNull(name string) string {
	for _, entry := range metric.All {
		if why := m.Reasons[entry.JSONName()]; why != "" && slices.ContainsFunc(entry.WithInterval(), func(part metric.Metric) bool { return part.Name == name }) {
			return why
		}
	}
	return fewSamples
}
