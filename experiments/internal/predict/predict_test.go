package predict

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

func point(t *testing.T, text string) *scenario.Point {
	t.Helper()
	s, err := scenario.Parse("test.yaml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return &s.Points[0]
}

func near[T ~float64](t *testing.T, what string, got, want T) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= 1e-5*math.Abs(float64(want))) {
		t.Errorf("%s is %g, want %g", what, float64(got), float64(want))
	}
}

func TestFaultsThatHoldThroughoutAreModelled(t *testing.T) {
	for text, want := range map[string]float64{
		"nodes: 5\nlink: {loss: 7%}":                                          8.863979e-3,
		"nodes: 5\nfaults: [{loss: 7%}]":                                      8.863979e-3,
		"nodes: 7\nlink: {loss: 5%}\nfaults: [{crash: [follower, follower]}]": 4.989373e-2,
		"nodes: 7\nlink: {loss: 5%}\nfaults: [{partition: [n1, n2]}]":         4.989373e-2,
		"nodes: 7\nlink: {loss: 5%}\nfaults: [{crash: leader}, {pause: n1}]":  4.989373e-2,
		"nodes: 13\nlink: {loss: 2%}\nfaults: [{node_failure: 1%}]":           4.439223e-7,
		// An append of 86 bytes is two frames, and its reply one.
		"nodes: 2\nlink: {loss: 10%, frame_size: 50B}": 1 - 0.9*0.9*0.9,
	} {
		got := For(point(t, text), nil).FailureRate
		if got.Why != "" {
			t.Errorf("%s: %s", text, got.Why)
		}
		near(t, text, float64(got.Value), want)
	}
}

func TestWhereNoModelAppliesItSaysWhy(t *testing.T) {
	for text, want := range map[string]string{
		"faults: [{at: 5s, crash: n1}]":                                            "faults come or go",
		"faults: [{failing_disk: n1}]":                                             "failing disk",
		"faults: [{slow_disk: {nodes: n1, by: 5ms}}]":                              "slow disk",
		"faults: [{node_failure: 5%}]":                                             "from trial to trial",
		"link: {delay: 100ms, bit_rate: 250kbps}\nraft: {replication: cumulative}": "air time",
	} {
		if got := For(point(t, "nodes: 5\n"+text), nil).Latency.Why; !strings.Contains(got, want) {
			t.Errorf("%s: the reason is %q, want %q", text, got, want)
		}
	}
}

func TestLeadersCountByTheirShares(t *testing.T) {
	p := point(t, "nodes: [a, b]\nlink: {delay: 10ms}\nlinks: [{from: a, to: b, delay: 10ms, loss: 10%}]\nfaults: [{reorder: {from: b, chance: 50%}}]")
	a, b := For(p, []Leader{{"a", 1, 1}}), For(p, []Leader{{"b", 1, 1}})
	both := For(p, []Leader{{"a", 300, 300}, {"b", 100, 100}})
	near(t, "failure rate", both.FailureRate.Value, 0.75*0.1+0.25*0.55)
	law := both.Latency.Value
	near(t, "mean", law.Mean().Seconds(), 0.75*a.Latency.Value.Mean().Seconds()+0.25*b.Latency.Value.Mean().Seconds())
	if q := law.Quantile(0.9); law.Survival(q) > 0.1+1e-9 || law.Survival(q-time.Microsecond) < 0.1 {
		t.Errorf("%v is not the 90th percentile: %v take longer", q, law.Survival(q))
	}
}

func TestAReplayIsAveragedAsFarAsTheRunGets(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.k7")
	if err := os.WriteFile(file, []byte(`{"node_count": 2}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-01-01 00:00:00,a,b,11,-60,1,100
2020-01-01 00:00:00,b,a,11,-60,1,100
2020-01-01 00:01:00,a,b,11,-60,0.6,100
2020-01-01 00:10:00,a,b,11,-60,0,100
`), 0o666); err != nil {
		t.Fatal(err)
	}
	got := For(point(t, "nodes: [a, b]\nsurvey: {file: '"+file+"', replay: true}\nworkload: {duration: 4min}"), nil)
	near(t, "failure rate", got.FailureRate.Value, 0.75*0.4)
	if len(got.Caveats) != 1 {
		t.Errorf("caveats %q", got.Caveats)
	}
}

func TestLossesWithMemoryGetACaveat(t *testing.T) {
	lasting := For(point(t, "nodes: 3\nlink: {snr: 20dB}\nradio: {coherence: 1s}"), nil).Caveats
	if len(lasting) != 1 || !strings.Contains(lasting[0], "independent") {
		t.Errorf("caveats %q", lasting)
	}
	if fresh := For(point(t, "nodes: 3\nlink: {snr: 20dB}"), nil).Caveats; len(fresh) > 0 {
		t.Errorf("caveats %q for independent losses", fresh)
	}
}

func TestAFollowerThatFallsBehindGetsACaveat(t *testing.T) {
	for mode, want := range map[string]int{"pipeline": 1, "cumulative": 0} {
		if got := For(point(t, "nodes: 5\nlinks: [{to: n1, loss: 70%}]\nraft: {replication: "+mode+"}"), nil).Caveats; len(got) != want {
			t.Errorf("%s: caveats %q", mode, got)
		}
	}
}

func TestOnlyTheImpossibleIsCalledSo(t *testing.T) {
	for text, want := range map[string]string{
		"faults: [{crash: [n0, n1, n2]}]":                                    "only 2 of 5",
		"faults: [{partition: [[n0, n1], [n2, n3], [n4]]}]":                  "only 1 of the others",
		"link: {delay: 300ms}":                                               "needs 600ms",
		"link: {delay: 240ms, loss: 90%}":                                    "",
		"faults: [{for: 1s, crash: [n0, n1, n2]}]":                           "",
		"faults: [{crash: [n0, n1, n2]}, {at: 1s, restart: n1}]":             "",
		"link: {delay: 100ms}\nraft: {replication: tcp, tcp_timeout: 150ms}": "raft.tcp_timeout",
		"link: {delay: 100ms}\nraft: {tcp_timeout: 150ms}":                   "",
		"faults: [{partition: leader}]":                                      "",
	} {
		if got := Impossible(point(t, "nodes: 5\n"+text)); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestOnTCPOnlyThePapersModelsHaveAValue(t *testing.T) {
	const site = "nodes: 5\nlink: {delay: 100ms, loss: 7%, bit_rate: 250kbps}\n"
	want := For(point(t, site), nil)
	for _, text := range []string{
		"raft: {replication: tcp}", "raft: {replication: tcp, window: 1, retry: 5s}", "raft: {replication: tcp}\nfaults: [{reorder: {chance: 100%}}]",
	} {
		got := For(point(t, site+text), nil)
		if got.FailureRate.Why == "" || got.Latency.Why == "" || got.Cost.Why == "" || got.PK.Why+got.PaperLeader.Why != "" {
			t.Fatalf("%s: got %+v", text, got)
		}
		near(t, text+": P-K", got.PK.Value.Seconds(), want.PK.Value.Seconds())
		near(t, text+": the paper's leader", got.PaperLeader.Value.Mean().Seconds(), want.PaperLeader.Value.Mean().Seconds())
	}
	const narrow = "nodes: 5\nlink: {delay: 100ms, bit_rate: 30kbps}\n"
	if pipeline, tcp := For(point(t, narrow), nil).PK.Why, For(point(t, narrow+"raft: {replication: tcp}"), nil).PK.Why; pipeline == "" || tcp != "" {
		t.Errorf("on a full link, P-K's reasons are %q in pipeline mode and %q on TCP", pipeline, tcp)
	}
}

func TestHeavyLossOnTCPIsLeftToTheRun(t *testing.T) {
	const site = "nodes: 5\nlink: {loss: 60%}\n"
	if pipeline, tcp := WhyLeaderless(point(t, site)), WhyLeaderless(point(t, site+"raft: {replication: tcp}")); pipeline == "" || tcp != "" {
		t.Errorf("the reasons are %q in pipeline mode and %q on TCP", pipeline, tcp)
	}
}

// Where the radio loses nothing, a link with both is the link with its fixed loss alone.
func TestOutagesCountBesideAGain(t *testing.T) {
	for _, keys := range []string{
		"", "raft: {replication: stop-and-wait}", "raft: {replication: cumulative}", "raft: {replication: tcp}",
		"radio: {mac: ieee802154, retries: 1}", "radio: {mac: wifi}\nraft: {replication: tcp}",
	} {
		const site = "nodes: 5\nworkload: {rate: 2/s}\n"
		both := point(t, site+"link: {delay: 5ms, snr: 90dB}\n"+keys)
		both.Network.Default.Channel.Loss = 0.1
		got, want := For(both, nil), For(point(t, site+"link: {delay: 5ms, loss: 10%}\n"+keys), nil)
		near(t, keys+": failure rate", got.FailureRate.Value, want.FailureRate.Value)
		near(t, keys+": latency", got.Latency.Value.Mean().Seconds(), want.Latency.Value.Mean().Seconds())
		near(t, keys+": energy", got.Cost.Value.Energy, want.Cost.Value.Energy)
		near(t, keys+": channel", got.Channel.Busy.Value, want.Channel.Busy.Value)
		if hidden := HiddenPairs(both); len(hidden) > 0 {
			t.Errorf("%s: %v are hidden", keys, hidden)
		}
	}
	p := point(t, "nodes: [a, b]\nlink: {snr: 20dB}")
	p.Network.Default.Channel.Loss = 0.25
	near(t, "the loss with fades", float64(Loss(p)("a", "b")), 1-0.75*math.Exp(-0.1))
}
