package plan

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport/radio"
)

func parse(t *testing.T, text string, sets ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse("site.yaml", []byte(text), sets)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func pointOf(t *testing.T, text string, sets ...string) scenario.Point {
	t.Helper()
	return parse(t, text, sets...).Points[0]
}

func load(t *testing.T, name string, sets ...string) scenario.Point {
	t.Helper()
	s, err := scenario.Load(name, sets)
	if err != nil {
		t.Fatal(err)
	}
	return s.Points[0]
}

func mustMake(t *testing.T, point scenario.Point, req Request) *Plan {
	t.Helper()
	p, err := Make(t.Context(), point, req)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near[T ~float64](t *testing.T, what string, got, want T) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= 1e-5*math.Abs(float64(want))) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

func says(t *testing.T, sentences []string, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(sentences, "\n"), words) {
		t.Errorf("nothing says %q in %q", words, sentences)
	}
}

func refused(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("the error is %v, want one with %q", err, words)
	}
}

// With one follower, the best Rayleigh powers go as the root of noise over gain.
func TestEachDirectionHasItsOwnGainAndNoise(t *testing.T) {
	p := mustMake(t, pointOf(t, `
nodes: 2
link: {gain: -50dB, noise: 1e-9W}
links: [{from: n1, to: n0, gain: -60dB, noise: 1.6e-9W}]`), Request{Budget: 1})
	near(t, "the power down", p.Links[0].Power, 0.2)
	near(t, "the power up", p.Links[1].Power, 0.8)
	near(t, "the failure rate", float64(p.FailureRate), -math.Expm1(-0.001/0.2-0.016/0.8))
	near(t, "the equal split's loss up", float64(p.Links[1].LossEqual), -math.Expm1(-0.016/0.5))
}

func TestAnAppendTakesMoreFramesThanItsReply(t *testing.T) {
	// 32 + 12 + 126 bytes are six frames, and the reply is one.
	p := mustMake(t, pointOf(t, "nodes: 2\nlink: {gain: -50dB, frame_size: 32B}\nworkload: {size: 100B}"), Request{Budget: 1})
	near(t, "the loss down", float64(p.Links[0].LossEqual), -math.Expm1(-6*0.001/0.5))
	near(t, "the loss up", float64(p.Links[1].LossEqual), -math.Expm1(-0.001/0.5))
	near(t, "the ratio of the powers", float64(p.Links[0].Power/p.Links[1].Power), math.Sqrt(6))
}

func TestInferredGainsKeepTheLossAtTheStatedPower(t *testing.T) {
	for _, fading := range []string{"{}", "{fading: rician, k: 6dB}", "{fading: nakagami, m: 2}"} {
		point := pointOf(t, "nodes: 5\nlink: {loss: 7%}\nradio: "+fading)
		p := mustMake(t, point, Request{Budget: 8 * point.Radio.Power})
		near(t, fading+" at radio.power", p.FailureRateEqual, 8.863979e-3)
		says(t, p.Notes, "extrapolation")

		point.SurveyPower = 0.001
		p = mustMake(t, point, Request{Budget: 0.008})
		near(t, fading+" at the survey's power", p.FailureRateEqual, 8.863979e-3)
		says(t, p.Notes, "0 dBm (the survey's power)")
	}
	if notes := mustMake(t, load(t, "power"), Request{Budget: 1}).Notes; len(notes) > 0 {
		t.Errorf("known gains have the notes %q", notes)
	}
}

const deadAndPerfect = `
nodes: 5
link: {loss: 7%}
links:
  - {between: [n0, n1], loss: 0%}
  - {from: n2, to: n0, loss: 100%}`

func TestDeadAndPerfectLinks(t *testing.T) {
	p := mustMake(t, pointOf(t, deadAndPerfect), Request{Budget: 0.7})
	near(t, "a perfect link's loss at the stated power", p.Links[0].LossEqual, maxPerfectLoss)
	if perfect, ordinary := p.Links[0].Power, p.Links[4].Power; perfect <= 0 || perfect >= ordinary {
		t.Errorf("the perfect link gets %g W, and an ordinary one %g W", perfect, ordinary)
	}
	if p.Links[2].Power != 0 || p.Links[3].Power != 0 || !slices.Equal(p.Dark, []string{"n2"}) || p.Floor != nil {
		t.Errorf("the follower behind a dead link has %+v, with %v dark and the floor %v", p.Links[2:4], p.Dark, p.Floor)
	}
	says(t, p.Warnings, "node n2, which delivered nothing")
	says(t, p.Notes, "taken to lose 0.1%")

	p = mustMake(t, pointOf(t, deadAndPerfect, "link.loss=0.01%"), Request{Budget: 0.7})
	near(t, "a perfect link's loss among better ones", p.Links[0].LossEqual, 1e-4)

	_, err := Make(t.Context(), pointOf(t, deadAndPerfect), Request{Budget: 1, MaxLinkLoss: 0.5})
	refused(t, err, "such a link with node n2")
}

func TestTheOfferedFloorIsWhatTheFlagGives(t *testing.T) {
	point := load(t, "power")
	for _, req := range []Request{{Budget: 1.6}, {Budget: 0.4}, {Target: 0.05}} {
		p := mustMake(t, point, req)
		if p.Floor == nil {
			t.Fatalf("%+v leaves %v dark and offers no floor", req, p.Dark)
		}
		req.MaxLinkLoss = p.Floor.MaxLinkLoss
		floored := mustMake(t, point, req)
		near(t, "the floor's failure rate", floored.FailureRate, p.Floor.FailureRate)
		near(t, "the floor's power", floored.Total, p.Floor.Total)
		if len(floored.Dark) > 0 || floored.CrashTolerance != 4 || floored.Floor != nil {
			t.Errorf("%+v leaves %v dark and a tolerance of %d", req, floored.Dark, floored.CrashTolerance)
		}
	}
}

func TestWarnings(t *testing.T) {
	for words, req := range map[string]Request{
		"can spare 2 of its other followers, in place of 4": {Budget: 1.6},
		"spends all the crash tolerance":                    {Budget: 0.1},
		"too few for a quorum":                              {Budget: 0.001},
		"--max-link-loss 50% needs --budget 0.857W":         {Budget: 0.1},
		"highest power a link still loses 96.4%":            {Budget: 1, MaxPower: 0.03},
		"The equal split fails less often":                  {Budget: 1.6, MaxLinkLoss: 0.311},
		"give --max-power":                                  {Target: 1e-6},
		"unless you add --always-on":                        {Budget: 1, MinPower: 0.1},
	} {
		says(t, mustMake(t, load(t, "power"), req).Warnings, words)
	}
}

func TestAssumptionsAreNoted(t *testing.T) {
	for words, set := range map[string]string{
		"Fades last":                  "radio.coherence=1s",
		"Cumulative mode sends":       "radio.frame_size=64B",
		"leaves out the scenario's f": "faults=[{at: 1s, crash: n3}]",
		"Raise radio.threshold":       "radio.fading=none",
	} {
		says(t, mustMake(t, load(t, "power", set), Request{Budget: 1.6}).Notes, words)
	}
	bursty := pointOf(t, "nodes: 3\nlink: {loss: 7%, burst: 5}")
	says(t, mustMake(t, bursty, Request{Budget: 1}).Notes, "Bursts")
}

func TestLevelsAreComparedWithTheSameTotal(t *testing.T) {
	levels := []radio.Watts{0.01, 0.1, 0.2}
	p := mustMake(t, load(t, "power"), Request{Budget: 1.5, Levels: levels})
	var planned, equal radio.Watts
	for _, l := range p.Links {
		planned, equal = planned+l.Power, equal+l.PowerEqual
		if dark := slices.Contains(p.Dark, l.From) || slices.Contains(p.Dark, l.To); dark && l.Power != 0 || !dark && !slices.Contains(levels, l.Power) {
			t.Errorf("%+v, with %v dark", l, p.Dark)
		}
	}
	near(t, "the plan's sum", planned, p.Total)
	near(t, "the equal split's sum", equal, p.Total)
	says(t, p.Notes, "only a yardstick")
}

func TestNodeFailureJoinsTheLoss(t *testing.T) {
	p := mustMake(t, pointOf(t, "nodes: 13\nlink: {loss: 2%}"), Request{Budget: 2.4, NodeFailure: 0.01})
	near(t, "the equal split's failure rate", p.FailureRateEqual, 4.439223e-7)
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		scenario string
		req      Request
		words    string
	}{
		{"nodes: 1", Request{Budget: 1}, "2 nodes or more"},
		{"nodes: 3", Request{Budget: 1}, "give the links a gain"},
		{deadAndPerfect, Request{}, "either --budget"},
		{deadAndPerfect, Request{Budget: 1, Target: 0.1}, "either --budget"},
		{deadAndPerfect, Request{Budget: 1, Leader: "n9"}, `no node "n9"`},
		{deadAndPerfect, Request{Budget: 1, MinPower: 2, MaxPower: 1, Leader: BestLeader}, "above the maximum"},
		{deadAndPerfect, Request{Target: 1e-9, NodeFailure: 0.1}, "lower --node-failure"},
		{deadAndPerfect + "\nradio: {fading: none}", Request{Budget: 1}, "from n0 to n2 has a loss and no gain"},
	} {
		_, err := Make(t.Context(), pointOf(t, c.scenario), c.req)
		refused(t, err, c.words)
	}
}

func TestACancelledSearchGivesNoPlan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, leader := range []string{"", BestLeader} {
		if p, err := Make(ctx, load(t, "power"), Request{Budget: 1, Leader: leader}); p != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("leader %q: got %v and %v", leader, p, err)
		}
	}
}
