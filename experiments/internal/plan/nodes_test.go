package plan

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/radio"
)

// star has a hub that is near to all, and others that are far from each other.
const star = `
nodes: [hub, a, b, c, "=d"]
link: {gain: -66dB}
links: [{from: hub, gain: -50dB}, {to: hub, gain: -50dB}, {between: [a, b], gain: -55dB}]`

const perNodeFile = `{"version": 1, "leader": "any",
"node_powers": {"a": 0.1, "b": 0.2}}`

// Two nodes have two links, so a power for each node is one for each link.
func TestTwoNodesGetTheRootOfTheirNeeds(t *testing.T) {
	point := pointOf(t, "nodes: 2\nlink: {gain: -50dB, noise: 1e-9W}\nlinks: [{from: n1, to: n0, gain: -60dB, noise: 1.6e-9W}]")
	for _, leader := range []string{"n0", AnyLeader} {
		p := mustMake(t, point, Request{Budget: 1, PerNode: true, Leader: leader})
		near(t, "the failure rate", float64(p.FailureRate), -math.Expm1(-0.001/0.2-0.016/0.8))
		near(t, "the equal split's", float64(p.FailureRateEqual), -math.Expm1(-0.017/0.5))
		if len(p.Links) > 0 || math.Abs(float64(p.NodePowers["n0"])-0.2) > 1e-4 {
			t.Errorf("%+v", p)
		}
	}
}

func TestAPlanForAnyLeaderReportsTheWorst(t *testing.T) {
	point := pointOf(t, star)
	one, all := mustMake(t, point, Request{Budget: 1, PerNode: true}), mustMake(t, point, Request{Budget: 1, PerNode: true, Leader: AnyLeader})
	planned, err := all.Apply(point)
	if err != nil {
		t.Fatal(err)
	}
	var worst radio.Probability
	for _, l := range all.ByLeader {
		planned.Leader = l.Leader
		near(t, "the prediction under "+l.Leader, predict.For(&planned, nil).FailureRate.Value, l.FailureRate)
		worst = max(worst, l.FailureRate)
	}
	near(t, "the failure rate", all.FailureRate, worst)
	near(t, "the total", all.Total, 1)
	if len(all.ByLeader) != 5 || one.FailureRate >= all.FailureRate || one.Handover.FailureRate <= all.FailureRate || all.FailureRate >= all.FailureRateEqual {
		t.Errorf("for the hub:\n%s\nfor any:\n%s", one.Text(), all.Text())
	}
	if best := mustMake(t, pointOf(t, star, "leader=c"), Request{Budget: 1, PerNode: true, Leader: BestLeader}); best.Leader != "hub" || len(best.Ranking) != 5 {
		t.Error(best.Text())
	}
}

func TestAPerNodePlanWarnsWhenNobodyCanTakeOver(t *testing.T) {
	p := mustMake(t, pointOf(t, star), Request{Target: 0.01, PerNode: true})
	says(t, p.Warnings, "the others can hardly replace node hub")
	says(t, p.Notes, "raft.prefer_leader")
	if ample := mustMake(t, pointOf(t, star), Request{Budget: 3, PerNode: true}); len(ample.Warnings) > 0 {
		t.Error(ample.Warnings)
	}
}

func TestAPerNodePlanSaysWhoIsDark(t *testing.T) {
	point := load(t, "power")
	p := mustMake(t, point, Request{Budget: 0.5, PerNode: true})
	if len(p.Dark) == 0 || p.NodePowers[p.Dark[0]] != 0 || p.CrashTolerance != 4-len(p.Dark) {
		t.Fatal(p.Text())
	}
	says(t, p.Warnings, "--max-link-loss")
}

// The follower's power carries the ACKs of the leader's fragments, so it needs more than its replies do.
func TestAPerNodePlanAllowsForRetriesAndAcks(t *testing.T) {
	const site = "nodes: 3\nradio: {mac: ieee802154}\nlink: {gain: -90dB}"
	req := Request{Target: 1e-3, PerNode: true, Leader: AnyLeader}
	with, without, long := mustMake(t, pointOf(t, site), req), mustMake(t, pointOf(t, site, "radio.retries=0"), req), mustMake(t, pointOf(t, site, "workload.size=1kB"), req)
	if with.Total > without.Total/5 || long.Total < 1.5*with.Total {
		t.Errorf("%v W with retries, %v without, and %v with fragments", with.Total, without.Total, long.Total)
	}
	for _, p := range []*Plan{with, without, long} {
		if p.FailureRate > 1e-3 || p.FailureRate < 0.999e-3 {
			t.Errorf("the failure rate is %v", p.FailureRate)
		}
	}
}

func TestAnImpossiblePerNodeRequestIsRefused(t *testing.T) {
	for want, c := range map[string]struct {
		point scenario.Point
		req   Request
	}{
		"needs --per-node":               {pointOf(t, star), Request{Budget: 1, Leader: AnyLeader}},
		"node c has such a link with":    {pointOf(t, star, "links.3={from: c, loss: 100%}"), Request{Budget: 1, PerNode: true, Leader: AnyLeader}},
		"the least budget that would do": {pointOf(t, star), Request{Budget: 0.01, MaxLinkLoss: 0.1, PerNode: true, Leader: AnyLeader}},
		"the best failure rate":          {pointOf(t, star), Request{Target: 1e-9, MaxPower: 0.1, PerNode: true}},
		"more than the 32":               {pointOf(t, "nodes: 33\nlink: {gain: -50dB}"), Request{Budget: 1, PerNode: true}},
	} {
		_, err := Make(t.Context(), c.point, c.req)
		refused(t, err, want)
	}
}

func TestANodeCalledAnyIsStillThatNode(t *testing.T) {
	point := pointOf(t, "nodes: [a, any, b]\nlink: {gain: -50dB}")
	for _, perNode := range []bool{false, true} {
		p := mustMake(t, point, Request{Budget: 1, Leader: "any", PerNode: perNode})
		if planned, err := p.Apply(point); err != nil || p.ForAnyLeader() || planned.Leader != "any" {
			t.Errorf("%v, %+v", err, p)
		}
	}
}

func TestAPerNodePlanIsVerifiedUnderEachLeader(t *testing.T) {
	point := pointOf(t, star, "raft.prefer_leader=a")
	p := mustMake(t, point, Request{Budget: 1, PerNode: true, Leader: AnyLeader})
	points, err := p.BeforeAndAfter([]scenario.Point{point})
	if err != nil || len(points) != 10 {
		t.Fatal(len(points), err)
	}
	for i, got := range points {
		want := p.ByLeader[i/2]
		near(t, "the prediction", predict.For(&got, nil).FailureRate.Value, of(split(1-i%2), want.FailureRate, want.FailureRateEqual))
		if got.Leader != want.Leader || got.Tuning.PreferLeader != want.Leader || len(got.Notes) > 0 {
			t.Errorf("point %d is %v, led by %s, with %q", i+1, got.Params, got.Leader, got.Notes)
		}
	}
}

func TestAPerNodePlanReadsBackAndCanBeEdited(t *testing.T) {
	point := pointOf(t, star)
	p, path := mustMake(t, point, Request{Budget: 0.5, PerNode: true, Leader: AnyLeader, Levels: []radio.Watts{0.1}}), saved(t, "")
	csv := filepath.Join(t.TempDir(), "plan.csv")
	if err, csvErr := p.Write(path), p.WriteCSV(csv); err != nil || csvErr != nil || CheckWrite(path) != nil || CheckWriteCSV(csv) != nil {
		t.Fatal(err, csvErr)
	}
	if got, want := asJSON(t, mustLoad(t, path)), asJSON(t, p); got != want || strings.Contains(read(t, path), `"links"`) {
		t.Errorf("read\n%s\nwrote\n%s", got, want)
	}
	if text := read(t, csv); !strings.HasPrefix(text, "node,power_dbm,power_mw,failure_rate_as_leader\nhub,20,100,") || !strings.Contains(text, "\n'=d,20,100,") {
		t.Error(text)
	}
	if err := os.WriteFile(path, []byte(strings.Replace(read(t, path), `"hub": 0.1`, `"hub": 0.02`, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	edited, err := mustLoad(t, path).Apply(point)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the hub's power", edited.Network.Lookup()("hub", "c").Channel.Radio.Power, 0.02)
	says(t, edited.Notes, "for other links or powers")
}

func TestADamagedPerNodePlanIsRefused(t *testing.T) {
	if planned, err := mustLoad(t, saved(t, perNodeFile)).Apply(pointOf(t, "nodes: [b, a]\nlink: {gain: -50dB}")); err != nil || planned.Leader != "b" || len(planned.Notes) > 0 {
		t.Errorf("%v, %+v", err, planned)
	}
	for _, c := range [][3]string{
		{"0.1", "null", `node "a" has no power`},
		{"0.1", `"100mW"`, "plan.json:2: node_powers must be a number"},
		{"0.1", "-10", "power outside"},
		{`"b"`, `"a"`, "listed twice"},
		{`"any"`, `"c"`, "a leader that is one of them"},
		{`{"a": 0.1, "b": 0.2}`, "null", "needs a leader and links"},
		{`"leader"`, `"links": [{}], "leader"`, "both links and node_powers"},
	} {
		_, err := Load(saved(t, strings.Replace(perNodeFile, c[0], c[1], 1)))
		refused(t, err, c[2])
	}
}
