package plan

import (
	"math"
	"testing"
)

const hubIsLast = `
nodes: 3
link: {gain: -50dB}
links: [{between: [n0, n1], gain: -60dB}, {between: [n0, n2], gain: -53dB}]`

func TestRankingHoldsEachNodesOwnPlan(t *testing.T) {
	point := pointOf(t, hubIsLast)
	for _, req := range []Request{{Budget: 0.4}, {Target: 1e-4}} {
		req.Leader = BestLeader
		p := mustMake(t, point, req)
		for i, leader := range []string{"n2", "n1", "n0"} {
			if p.Leader != "n2" || p.Ranking[i].Leader != leader {
				t.Fatalf("%s leads, and place %d goes to %s", p.Leader, i, p.Ranking[i].Leader)
			}
			req.Leader = leader
			own := mustMake(t, point, req)
			near(t, leader+"'s failure rate", p.Ranking[i].FailureRate, own.FailureRate)
			near(t, leader+"'s power", p.Ranking[i].Total, own.Total)
		}
	}
}

func TestHandoverKeepsThePlannedPowers(t *testing.T) {
	p := mustMake(t, pointOf(t, hubIsLast), Request{Budget: 0.4, Leader: BestLeader})
	// n0 reaches n1 at the scenario's 100 mW, and n2 over the planned links.
	missesN1 := -math.Expm1(-2 * 0.01 / 0.1)
	missesN2 := float64(1 - (1-p.Links[0].Loss)*(1-p.Links[1].Loss))
	if p.Handover.Leader != "n0" {
		t.Errorf("the worst case is %s, want n0", p.Handover.Leader)
	}
	near(t, "the worst case", float64(p.Handover.FailureRate), missesN1*missesN2)
}

func TestTheScenariosLeaderWinsATie(t *testing.T) {
	p := mustMake(t, pointOf(t, "nodes: 5\nleader: n3\nlink: {gain: -55dB}"), Request{Budget: 1, Leader: BestLeader})
	if p.Leader != "n3" {
		t.Errorf("%s leads, want n3", p.Leader)
	}
}

func TestLeadersWithNoPlanComeLast(t *testing.T) {
	p := mustMake(t, pointOf(t, deadAndPerfect), Request{Budget: 1, MaxLinkLoss: 0.5, Leader: BestLeader})
	for i, c := range p.Ranking {
		if cutOff := c.Leader == "n0" || c.Leader == "n2"; cutOff != (i >= 3) || cutOff != (c.Outcome == nil) || cutOff != (c.Reason != "") {
			t.Errorf("place %d: %+v", i, c)
		}
	}
	says(t, []string{p.Text()}, "a dead link with node n2")
}

func TestTheNearestRequestOfAnyLeaderCanBeMet(t *testing.T) {
	point := pointOf(t, hubIsLast)
	req := Request{Budget: 0.01, MaxLinkLoss: 0.01, Leader: BestLeader}
	_, err := Make(t.Context(), point, req)
	refused(t, err, "with node n2 leading")
	req.Budget = infeasible(err).Budget
	mustMake(t, point, req)

	req = Request{Target: 1e-9, MaxPower: 0.1, Leader: BestLeader}
	_, err = Make(t.Context(), point, req)
	refused(t, err, "with node n2 leading")
	req.Target = infeasible(err).FailureRate
	mustMake(t, point, req)
}
