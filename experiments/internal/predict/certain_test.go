package predict

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

func wantNoQuorum(t *testing.T, what string, p *scenario.Point) {
	t.Helper()
	var leaders []Leader
	for i, name := range p.Nodes {
		leaders = append(leaders, Leader{name, float64(1 + i*i), 1})
	}
	got := For(p, leaders)
	if why := Impossible(p); got.FailureRate.Value != 1 || !strings.Contains(why, "a quorum takes") {
		t.Errorf("%s: the failure rate is %v, and the obstacle %q", what, got.FailureRate.Value, why)
	}
	if !p.HasMAC() && !strings.Contains(got.PK.Why, "no quorum") {
		t.Errorf("%s: P-K has the reason %q", what, got.PK.Why)
	}
}

// oneWay has links that work only from a later node to an earlier one.
const oneWay = `
nodes: [a, b, c, d]
link: {snr: %ddB}
links: [{from: a, %[2]s}, {from: b, to: c, %[2]s}, {from: b, to: d, %[2]s}, {from: c, to: d, %[2]s}]
`

func TestLinksThatWorkOneWayLeaveNoQuorum(t *testing.T) {
	for _, keys := range []string{
		"", "raft: {replication: tcp}", "faults: [{loss: 13%}, {node_failure: 7%}]",
		"radio: {mac: ieee802154}", "radio: {mac: ieee802154, coherence: 1s}\nworkload: {size: 300B}", "radio: {mac: wifi}\nraft: {replication: tcp}",
	} {
		for snr := 8; snr < 40; snr += 3 {
			for _, dead := range []string{"loss: 100%", "gain: -300dB"} {
				text := fmt.Sprintf(oneWay, snr, dead) + keys
				wantNoQuorum(t, text, point(t, text))
			}
		}
	}
}

func TestALinkThatIsDeadThroughoutAReplayIsDead(t *testing.T) {
	for steps := range time.Duration(40) {
		p := point(t, fmt.Sprintf(oneWay, 20, "loss: 100%")+"workload: {duration: 1min}")
		for i := range steps + 1 {
			p.Replay = append(p.Replay, scenario.Step{At: i * time.Minute / (steps + 1), Links: p.Network.Links})
		}
		wantNoQuorum(t, fmt.Sprint(len(p.Replay), " steps"), p)
	}
}
