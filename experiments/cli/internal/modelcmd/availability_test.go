package modelcmd

import "testing"

// wantSimulated checks that each result lies within the simulation's interval
// stretched to 2.5 times its width, which is about five standard errors.
func wantSimulated(t *testing.T, doc modelOutput, names ...string) {
	t.Helper()
	seen := doc.object("simulated")
	for _, name := range names {
		ends, ok := seen[name+"_ci"].([]any)
		if !ok {
			t.Errorf("%s was not simulated", name)
			continue
		}
		reach := 1.25 * (ends[1].(float64) - ends[0].(float64))
		if gap := doc.number(name) - seen.number(name); !(gap <= reach && -gap <= reach) {
			t.Errorf("%s is %v, and was simulated as %v in %v", name, doc[name], seen[name], ends)
		}
	}
}

func TestAvailabilityValues(t *testing.T) {
	for args, want := range map[string]float64{
		"--nodes 40 --ratio 0.01":                                                0.99999983,
		"--nodes 40 --byzantine 6 --ratio 0.015":                                 0.99847209,
		"--nodes 128 --byzantine-share 1/6 --ratio 0.015":                        0.01291601,
		"--nodes 40 --byzantine-share 1/6 --distribution binomial --ratio 0.015": 0.98387056,
		"--nodes 5 --up 10m --down 1m":                                           0.9934741,
		"--nodes 3 --ratio 1 --quorum majority":                                  (1.0/2 + 1.0/6) / (2 + 1.0/2 + 1.0/6),
		"--nodes 3 --up 1s --down 1s --quorum two-thirds":                        1.0 / 8,
		"--nodes 4 --byzantine 2 --distribution uniform --ratio 0":               2.0 / 5,
		"--nodes 2 --byzantine 1 --distribution poisson --ratio 0":               1 / 2.5,
		"--nodes 100 --byzantine-share 29% --distribution uniform --ratio 0":     34.0 / 59,
	} {
		t.Run(args, func(t *testing.T) {
			doc := runModelJSON(t, "availability "+args)
			doc.wantNear(t, "availability", want)
			doc.wantNear(t, "downtime_per_year_s", (1-doc.number("availability"))*365.25*86400)
		})
	}
}

func TestAvailabilitySimulates(t *testing.T) {
	churn := runModelJSON(t, "availability --nodes 5 --up 600s --down 60s --at 30m --simulate 5000")
	churn.wantNear(t, "first_loss_s", 3770)
	wantSimulated(t, churn, "availability", "first_loss_s", "reliability")
	wantSimulated(t, runModelJSON(t, "availability --nodes 10 --byzantine 2 --distribution poisson --ratio 0.05 --simulate 5000"), "availability")
}

func TestAvailabilityRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"--nodes 10001 --ratio 1":                                  "--nodes:",
		"--nodes 4":                                                "--ratio: it is missing",
		"--nodes 4 --ratio -1":                                     "--ratio: -1",
		"--nodes 4 --ratio 1 --up 1s":                              "give one or the other",
		"--nodes 4 --up 1s":                                        "needs --down",
		"--nodes 4 --down 1s":                                      "needs --up",
		"--nodes 4 --up 0s --down 1s":                              "--up: 0s",
		"--nodes 4 --up 1s --down 1s --byzantine 1":                "no Byzantine nodes",
		"--nodes 4 --ratio 1 --at 1s":                              "--at:",
		"--nodes 4 --ratio 1 --byzantine 5":                        "--byzantine: 5 of 4",
		"--nodes 4 --ratio 1 --byzantine 3 --distribution uniform": "--byzantine: a uniform",
		"--nodes 4 --ratio 1 --byzantine 1 --byzantine-share 1/4":  "leave one out",
		"--nodes 4 --ratio 1 --byzantine-share 1/0":                "not a fraction",
		"--nodes 4 --ratio 1 --byzantine-share 7/6":                "not a share",
		"--nodes 10000 --up 1h --down 1s --at 1000h":               "--at: 1000h",
		"--nodes 10000 --ratio 0.0001 --simulate 1000000":          "--simulate:",
	} {
		wantRefusal(t, "availability "+args, want)
	}
}
