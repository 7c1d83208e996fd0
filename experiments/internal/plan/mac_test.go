package plan

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// line has two followers near the leader and two far from it. All sense each other at 0 dBm.
const line = `
nodes: 5
radio: {mac: ieee802154}
workload: {rate: 1/s, duration: 1min}
link: {gain: -88dB}
links: [{from: n0, to: n1, gain: -55dB}, {from: n1, to: n0, gain: -55dB}, {from: n0, to: n2, gain: -60dB}, {from: n2, to: n0, gain: -60dB}]
`

func TestAPlanUnderAMACAllowsForRetriesAndWarnsOfTheRest(t *testing.T) {
	point := pointOf(t, line)
	p, once := mustMake(t, point, Request{Target: 1e-4}), mustMake(t, pointOf(t, line, "radio.retries=0"), Request{Target: 1e-4})
	if p.Total > once.Total/10 {
		t.Errorf("the target takes %g W with retries, and %g W without", p.Total, once.Total)
	}
	says(t, []string{p.headline()}, "before collisions")
	says(t, p.Warnings, "These powers hide nodes")
	says(t, p.Warnings, "a cluster will fail more often")
	loud := mustMake(t, point, Request{Budget: 0.008, MinPower: 0.001, AlwaysOn: true})
	if slices.ContainsFunc(loud.Warnings, func(w string) bool { return strings.Contains(w, "hide") }) {
		t.Errorf("at the scenario's own powers the warnings are %q", loud.Warnings)
	}
}

func TestAPlansFiguresHoldForAppendsOfManyFragments(t *testing.T) {
	point := pointOf(t, line, "workload.size=1000B")
	p := mustMake(t, point, Request{Target: 1e-4})
	planned, err := p.Apply(point)
	if err != nil {
		t.Fatal(err)
	}
	if got := newSite(planned).failureRate("n0", 0); got > 1e-4 || len(planned.Notes) != len(point.Notes) {
		t.Errorf("the plan fails at a rate of %g, with the notes %q", got, planned.Notes)
	}
	near(t, "the loss to n1", p.Links[0].Loss, predict.Loss(&planned)("n0", "n1"))
}

func TestUnderAMACAnInferredGainGivesTheLossOfOneAttempt(t *testing.T) {
	for _, mac := range []string{"ieee802154", "wifi"} {
		s := newSite(pointOf(t, "nodes: 3\nlink: {loss: 30%}", "radio.mac="+mac))
		c, err := s.withRadio(s.link("n0", "n1").Channel, "n0", "n1")
		if err != nil {
			t.Fatal(err)
		}
		c.MAC.Retries = 0
		near(t, mac, c.LossRate(transport.FrameOverhead), 0.3)
	}
}

func TestWithoutFadingAPlanPassesTheErrorCurve(t *testing.T) {
	p := mustMake(t, pointOf(t, line, "radio.fading=none"), Request{Budget: 1})
	if snr := p.Links[0].Power.DBm() - 55 + 98; snr < 0 || snr > 3 || p.FailureRate > 1e-9 {
		t.Errorf("the link to n1 gets an SNR of %g dB, and the failure rate is %g", snr, p.FailureRate)
	}
}

func TestAPlanNeedsNoRequests(t *testing.T) {
	for _, mac := range []string{"none", "wifi"} {
		p := mustMake(t, pointOf(t, line, "workload.rate=0/s", "radio.mac="+mac), Request{Budget: 1})
		if _, err := p.Encode(); err != nil || math.IsNaN(float64(p.FailureRate)) || (p.MAC == radio.NoMAC) != (mac == "none") {
			t.Errorf("%s: got %+v, %v", mac, p, err)
		}
	}
}
