package modelcmd

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
)

func TestReliabilityAnswers(t *testing.T) {
	for _, c := range []struct {
		args, field string
		want        float64
	}{
		{"--followers 4 --link-loss 7%", "failure_rate", 8.863979e-3},
		{"--followers 6 --down 2 --link-loss 5%", "failure_rate", 4.989373e-2},
		{"--followers 12 --link-loss 2% --node-failure 1%", "failure_rate", 4.439223e-7},
		{"--followers 100 --node-failure 0.001", "log10_failure_rate", math.Log10(9.426978e-125)},
		{"--each-node-failure 0.01,0.05,0.1,0.2,0.3", "failure_rate", 1.1673e-2},
		{"--each-link-loss 7%,7%,7%,7%", "failure_rate", 8.863979e-3},
		{"--each-link-loss 10%,20% --each-uplink-loss 0,50%", "failure_rate", 0.1 * 0.6},
		{"--link-loss 10% --each-uplink-loss 0,50%", "failure_rate", 0.1 * 0.55},
		{"--followers 6 --link-loss 2% --node-failure 1% --instances 100", "consecutive_failure_rate", 7.364561e-3},
		{"--followers 4 --node-failure 10% --terms 1", "series", 4e-3},
		{"--followers 11 --link-loss 1% --max-error 0.3", "ignore_links_above", 16.39096},
		{"--followers 11 --link-loss 1% --max-error 0.3", "ignore_nodes_below", 0.2440369},
		{"--followers 12 --node-failure 10%", "reliability_gain", 7},
		{"--followers 12 --node-failure 10%", "tolerance_gain", math.Log10(0.36)},
		{"--link-loss 7% --target 2e-3", "fewest_followers", 8},
		{"--followers 4 --target 8.863979e-3", "worst_link_loss", 0.07},
	} {
		t.Run(c.args, func(t *testing.T) { runModelJSON(t, "reliability "+c.args).wantNear(t, c.field, c.want) })
	}
}

func TestReliabilityExplainsWhatDoesNotExist(t *testing.T) {
	reasons := runModelJSON(t, "reliability --followers 4 --down 3 --node-failure 60% --target 1e-9 --max-error 1").object("reasons")
	for _, field := range []string{"reliability_gain", "fewest_followers", "worst_link_loss", "ignore_links_above"} {
		if reasons[field] == nil {
			t.Errorf("no reason for %s in %v", field, reasons)
		}
	}
}

func TestReliabilitySpread(t *testing.T) {
	doc := runModelJSON(t, "reliability --link-loss 5% --spread uniform --samples 2000 --target 3.4e-3")
	if low, exact, high := doc.number("log10_p01"), doc.number("log10_failure_rate"), doc.number("log10_p99"); !(low < exact && exact < high) {
		t.Errorf("%v is not between %v and %v", exact, low, high)
	}
	// The target is the mean rate, which lies a little above the median.
	if share := doc.number("share_missing_target"); !(share > 0.35 && share < 0.5) {
		t.Errorf("share_missing_target is %v", share)
	}
}

// wantSimulatedRates checks both simulated rates to 4.5 standard errors.
func wantSimulatedRates(t *testing.T, args string) {
	t.Helper()
	doc := runModelJSON(t, args+" --instances 3 --simulate 20000")
	for _, field := range []string{"failure_rate", "consecutive_failure_rate"} {
		want, got := doc.number(field), doc.object("simulated").number(field)
		if !(math.Abs(got-want) < 4.5*math.Sqrt(want*(1-want)/20000)) {
			t.Errorf("%s: simulated %v, model %v", field, got, want)
		}
	}
}

func TestReliabilitySimulation(t *testing.T) {
	wantSimulatedRates(t, "reliability --link-loss 20% --node-failure 5%")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := executeModel(ctx, New(), "reliability --simulate 1e9"); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted simulation gave %v", err)
	}
}

func TestReliabilityRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"--followers 2001":                                  "--followers: ",
		"--followers 4 --down 5":                            "--down: 5 is more",
		"--target 0":                                        "--target: ",
		"--max-error 0":                                     "--max-error: ",
		"--each-link-loss 1%,2% --down 1":                   "--down: ",
		"--each-link-loss 1%,2% --followers 3":              "--each-link-loss: it has 2 values, but --followers makes 3",
		"--each-link-loss 1%,2% --each-uplink-loss 1%":      "--each-uplink-loss: it has 1 values",
		"--each-link-loss 1%,2% --link-loss 1%":             "--link-loss: --each-link-loss takes its place",
		"--each-node-failure 1%,2% --node-failure 1%":       "--node-failure: --each-node-failure takes its place",
		"--each-link-loss 0..0.3:0.0001":                    "--each-link-loss: 3001 unequal followers",
		"--each-node-failure 1%..21% --instances 2":         "--instances: ",
		"--spread uniform":                                  "--spread: this cluster never fails",
		"--samples 100":                                     "--spread: ",
		"--link-loss 1% --spread uniform --spread-width 2":  "--spread-width: ",
		"--followers 1000 --spread uniform --samples 10000": "--samples: ",
		"--followers 1000 --simulate 1e9":                   "--simulate: ",
		"--instances 1e9 --simulate 1":                      "--instances: ",
	} {
		wantRefusal(t, "reliability "+args, want)
	}
}

func TestReliabilityAndPhasesExamplesRun(t *testing.T) {
	for line := range strings.Lines(reliabilityExamples + "\n" + phasesExamples) {
		if _, args, ok := strings.Cut(line, "raftwave model "); ok && !strings.Contains(runModel(t, args), "failure_rate") {
			t.Errorf("no failure_rate from %s", line)
		}
	}
}
