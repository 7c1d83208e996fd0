package predict

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/radio"
)

const longTimers = "raft.heartbeat_timeout=5s raft.election_timeout=5s raft.leader_lease=5s raft.commit_timeout=1s "

// onMAC returns five nodes on 802.15.4 at 2 requests a second, with keys set as --set does.
func onMAC(t *testing.T, sets string, more ...string) *scenario.Point {
	t.Helper()
	const base = "nodes: 5\nradio: {mac: ieee802154}\nworkload: {rate: 2/s, duration: 1min}"
	s, err := scenario.Parse("test.yaml", []byte(base), append(strings.Fields(sets), more...))
	if err != nil {
		t.Fatal(err)
	}
	return &s.Points[0]
}

func hasCaveat(p Prediction, words string) bool {
	return strings.Contains(strings.Join(p.Caveats, "\n"), words)
}

func TestIdleLoadIsTheSumOfItsFrames(t *testing.T) {
	// A message of 32 B is a frame of 49 B and an ACK of 11 B, at 32 µs a byte. With its
	// back-off, CCA, turnaround, the gap before the ACK and the IFS it takes 4,192 µs.
	const air, elapsed = 60 * 32e-6, 4192e-6
	s := newSite(onMAC(t, "workload.rate=0/s"))
	messages := 4 * 2 * (1/0.075 + 1/(0.15+2*elapsed))
	got := s.channelLoad(s.peers("n0"))
	near(t, "airtime", got.airtime, messages*air)
	near(t, "elapsed", got.elapsed, messages*elapsed)
	near(t, "bytes", got.Bytes, messages*60)
	near(t, "energy", got.Energy, Joules(messages*air*1e-3))
}

func TestTheChannelFillsAtTheSaturationRate(t *testing.T) {
	for _, sets := range []string{"", "raft.replication=stop-and-wait", "radio.mac=wifi raft.replication=tcp", longTimers + "link.loss=20%"} {
		rate := For(onMAC(t, sets), nil).Channel.SaturationRate.Value
		below, above := For(onMAC(t, sets, fmt.Sprintf("workload.rate=%g/s", 0.99*rate)), nil), For(onMAC(t, sets, fmt.Sprintf("workload.rate=%g/s", 1.01*rate)), nil)
		if !hasCaveat(below, "nearly full") || below.Cost.Why != "" || below.Channel.Busy.Value > 0.75 {
			t.Errorf("%s: just below %g/s, got %+v", sets, rate, below)
		}
		batches := strings.Contains(sets, "replication")
		if !hasCaveat(above, "more time than the channel has") || above.Cost.Why == "" || above.FailureRate.Why == "" || (above.Channel.Busy.Why != "") != batches {
			t.Errorf("%s: just above %g/s, got %+v", sets, rate, above)
		}
	}
	if got := For(onMAC(t, "workload.rate=60/s"), nil).Channel.Busy; got.Value < 1 || got.Why != "" {
		t.Errorf("in overload the airtime needed is %+v", got)
	}
	for _, sets := range []string{"nodes=9", "raft.replication=tcp", "faults=[{neighbour: 50%}]"} {
		if got := For(onMAC(t, "", sets), nil); got.Channel.SaturationRate != (Answer[scenario.PerSecond]{}) || !hasCaveat(got, "idle traffic") {
			t.Errorf("%s: got %+v", sets, got)
		}
	}
	if got := For(onMAC(t, "raft.replication=cumulative"), nil); got.Channel.SaturationRate.Why == "" || got.Channel.Busy.Why != "" {
		t.Errorf("in cumulative mode, got %+v", got)
	}
}

func TestFaultsOnASharedChannel(t *testing.T) {
	plain := For(onMAC(t, longTimers), nil)
	timed := For(onMAC(t, longTimers, "faults=[{at: 5s, crash: n1}]"), nil)
	if timed.Channel != plain.Channel || timed.Cost.Why == "" || timed.FailureRate.Why == "" || !hasCaveat(timed, "steady cluster") {
		t.Errorf("with a timed fault, got %+v", timed)
	}
	if more := For(onMAC(t, longTimers, "faults=[{neighbour: 20%}]"), nil).Channel.Busy.Value - plain.Channel.Busy.Value; more < 0.2 || more > 0.22 {
		t.Errorf("a neighbour on 20%% of the air adds %g", more)
	}
	near(t, "a loss that a fault adds", For(onMAC(t, "", "faults=[{loss: 20%}]"), nil).Channel.Busy.Value, For(onMAC(t, "link.loss=20%"), nil).Channel.Busy.Value)
	if got := For(onMAC(t, "", "faults=[{crash: [n1, n2, n3]}]"), nil).Channel.Busy; got.Why == "" {
		t.Errorf("with no quorum, got %+v", got)
	}
}

func TestTheFailureRateIsGivenWhereTheLinksDecideIt(t *testing.T) {
	got := For(onMAC(t, longTimers+"radio.mac=wifi link.loss=50%"), nil)
	q := radio.Probability(1 - math.Pow(1-math.Pow(0.5, 7), 2))
	if links := reliability.FailureRate([]radio.Probability{q, q, q, q}); got.FailureRate.Why != "" || got.FailureRate.Value < links || got.FailureRate.Value > 2*links {
		t.Errorf("got %+v, and the links alone give %g", got.FailureRate, links)
	}
	if got.Latency.Why == "" || got.PK.Why == "" || got.PaperLeader.Why == "" {
		t.Errorf("a latency model has a value: %+v", got)
	}
	for sets, want := range map[string]string{
		"":                                 "collisions",
		longTimers + "link.loss=30%":       "collisions",
		"workload.rate=20/s link.loss=30%": "full",
		longTimers + "link.loss=30% radio.retries=0": "fall behind",
	} {
		if why := For(onMAC(t, sets), nil).FailureRate.Why; !strings.Contains(why, want) {
			t.Errorf("%s: the reason is %q, want %q", sets, why, want)
		}
	}
	near(t, "the loss of a link", Loss(onMAC(t, "link.loss=50%"))("n0", "n1"), 1.0/16)
}

func TestHiddenPairs(t *testing.T) {
	const apart = "{from: n1, to: n2, loss: 100%}"
	// n1 is near n0, and n2 so far that it misses what n0 whispers to n1.
	const whisper = "links=[{from: n0, to: n1, gain: -50dB, power: -40dBm}, {from: n0, to: n2, gain: -85dB}]"
	for _, c := range []struct {
		sets []string
		want string
	}{
		{nil, ""},
		{[]string{"links=[" + apart + "]"}, "(n1, n2)"},
		{[]string{"links=[" + apart + "]", "radio.mac=none"}, ""},
		{[]string{"links=[" + apart + "]", "faults=[{crash: n2}]"}, ""},
		{[]string{"faults=[{partition: [n1, n2]}]"}, ""},
		{[]string{whisper}, "(n0, n2)"},
	} {
		p := onMAC(t, "", c.sets...)
		if got := NamePairs(HiddenPairs(p)); got != c.want {
			t.Errorf("%v: the hidden pairs are %q, want %q", c.sets, got, c.want)
		}
		if got := For(p, nil); c.want != "" && (got.Channel.HiddenPairs.Value != 1 || !hasCaveat(got, c.want) || got.Channel.SaturationRate.Why == "" || !strings.Contains(got.FailureRate.Why, "hidden")) {
			t.Errorf("%v: got %+v", c.sets, got)
		}
	}
}

func TestEveryFigureIsFiniteOrHasAReason(t *testing.T) {
	for _, mac := range []string{"none", "ieee802154", "wifi"} {
		for _, mode := range []string{"pipeline", "stop-and-wait", "cumulative", "tcp"} {
			for _, rate := range []string{"0/s", "0.01/s", "5000/s"} {
				for _, set := range []string{"nodes=1", "nodes=2", "link.loss=100%", "link.loss=99%", "link.snr=0dB", "faults=[{crash: n1}]", "workload.size=60kB"} {
					got := For(onMAC(t, "radio.mac="+mac+" raft.replication="+mode+" workload.rate="+rate, set), nil)
					if text := fmt.Sprint(got.FailureRate, got.Cost, got.Channel, got.Caveats); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "{-") {
						t.Errorf("%s, %s, %s, %s: %s", mac, mode, rate, set, text)
					}
					if rate == "0/s" && (got.Cost.Why == "" || got.Latency.Why == "" || got.PK.Why == "") || mac == "none" && got.Channel.Busy.Why == "" {
						t.Errorf("%s, %s, %s, %s: a reason is missing from %+v", mac, mode, rate, set, got)
					}
				}
			}
		}
	}
}

func TestCleanAttemptOnASharedChannelIsAirtimeAlone(t *testing.T) {
	p := onMAC(t, "")
	if clean, ok := CleanAttempt(p, "n0"); !ok || clean != (86+17+32+17)*32*time.Microsecond || ExactTrips(p) || !HasAirtime(p) || Impossible(p) != "" {
		t.Errorf("a clean attempt takes %v", clean)
	}
}
