package plan

import (
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// withOutages returns three nodes, whose links to n0 lose a share of their frames at any power.
func withOutages(t *testing.T, share radio.Probability, sets ...string) scenario.Point {
	t.Helper()
	p := pointOf(t, "nodes: 3\nlink: {snr: 20dB}\nworkload: {rate: 1/s}", sets...)
	l := p.Network.Default
	l.Channel.Loss = share
	for _, from := range []string{"n1", "n2"} {
		p.Network = p.Network.With([]topology.DirectedLink{{Pair: topology.Pair{From: from, To: "n0"}, Link: l}})
	}
	return p
}

func TestNoPowerMendsOutages(t *testing.T) {
	levels := []radio.Watts{0.001, 0.1, 10}
	for _, keys := range []string{"{}", "{fading: none}", "{fading: rician, k: 6dB}", "{fading: nakagami, m: 2}", "{coherence: 1s}", "{mac: ieee802154, retries: 0}"} {
		point := withOutages(t, 0.2, "radio="+keys)
		for _, req := range []Request{{Budget: 1000}, {Budget: 40, Levels: levels}, {Target: 0.05}, {Target: 0.05, Levels: levels}, {Budget: 40, MaxLinkLoss: 0.21, Leader: "n0"}} {
			p := mustMake(t, point, req)
			says(t, p.Notes, "outages on 2 of the plan's 4 links")
			both, err := p.BeforeAndAfter([]scenario.Point{point})
			if err != nil {
				t.Fatal(err)
			}
			for i, rate := range []radio.Probability{p.FailureRateEqual, p.FailureRate} {
				near(t, keys+": the rate when the plan is run", newSite(both[i]).failureRate("n0", 0), rate)
				if loss := predict.Loss(&both[i])("n1", "n0"); rate < 0.04*(1-1e-9) || loss < 0.2*(1-1e-9) {
					t.Errorf("%s, %+v: the failure rate is %v, and n1's loss %v", keys, req, rate, loss)
				}
			}
			if p.FailureRate > 0.05 {
				t.Errorf("%s, %+v: the failure rate is %v", keys, req, p.FailureRate)
			}
		}
		_, err := Make(t.Context(), point, Request{Target: 0.039})
		refused(t, err, "the best failure rate within reach is 0.04")
		refused(t, err, "outages to or from nodes n1 and n2")
		_, err = Make(t.Context(), point, Request{Budget: 40, MaxLinkLoss: 0.19, Levels: levels})
		refused(t, err, "the least maximum link loss within reach is 0.2")
	}
}

func TestAFragmentsACKMeetsTheOutagesOfTheLinkBack(t *testing.T) {
	point := withOutages(t, 0.3, "radio.mac=ieee802154", "radio.retries=1", "workload.size=1000B")
	best := mustMake(t, point, Request{Budget: 1000})
	_, err := Make(t.Context(), point, Request{Target: 0.9 * best.FailureRate})
	refused(t, err, "outages")
	near(t, "the best rate within reach", infeasible(err).FailureRate, best.FailureRate)
	_, err = Make(t.Context(), point, Request{Budget: 1000, MaxLinkLoss: 0.1})
	refused(t, err, "outages")
	near(t, "the least loss within reach", infeasible(err).LinkLoss, best.Links[0].Loss)

	target := 1.1 * best.FailureRate
	if p := mustMake(t, point, Request{Target: target}); p.FailureRate > target {
		t.Errorf("the failure rate is %v for a target of %v, with the warnings %q", p.FailureRate, target, p.Warnings)
	}
}

func TestALinkThatIsAlwaysOutIsDead(t *testing.T) {
	_, err := Make(t.Context(), withOutages(t, 1), Request{Budget: 1})
	refused(t, err, "No power mends a link that delivered nothing")
}
