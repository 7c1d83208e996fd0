package modelcmd

import (
	"math"
	"strings"
	"testing"
)

func TestHappyPathReferenceValues(t *testing.T) {
	doc := runModelJSON(t, "happy-path --protocol pbft --nodes 10 --link-loss 5% --crash 0.01")
	doc.wantNear(t, "success", 0.95551221)
	doc.wantNear(t, "failure_rate", 1-0.95551221)
	doc.wantNear(t, "liveness", 0.98215118)
	doc.wantNear(t, "replica_success", 0.90375399)
	doc.wantNear(t, "commit_survived_mean", 9.0375399)
	doc.wantNear(t, "tolerated", 3)
	if counts, _ := doc["commit_survived"].([]any); len(counts) != 11 {
		t.Errorf("commit_survived is %v, want the chances of 0 to 10", doc["commit_survived"])
	}
}

func TestHappyPathTableListsDistributionsOnRequest(t *testing.T) {
	const args, line = "happy-path --link-loss 10%", "0.001 0.027 0.243 0.729"
	if strings.Contains(runModel(t, args), line) || !strings.Contains(runModel(t, args+" --distributions"), line) {
		t.Errorf("want %q with --distributions only", line)
	}
}

func TestHappyPathSimulatesEveryProtocol(t *testing.T) {
	rows := runModelJSON(t, "happy-path --protocol pbft,bft-smart,zyzzyva,sbft --spares 1 --link-loss 10% --crash 5% --simulate 5000").rows()
	for i, nodes := range []float64{4, 4, 4, 6} {
		rows[i].wantNear(t, "nodes", nodes)
		// Five standard errors, at the most that each figure can vary.
		for name, spread := range map[string]float64{"success": 0.5, "pre_prepare_survived_mean": 2.5} {
			got, want := rows[i].object("simulated").number(name), rows[i].number(name)
			if !(math.Abs(got-want) < 5*spread/math.Sqrt(5000)) {
				t.Errorf("%v: %s simulated %g, predicted %g", rows[i]["params"], name, got, want)
			}
		}
	}
	rows[3].wantNear(t, "success", rows[3].number("fast_path")+rows[3].number("slow_path"))
}

func TestHappyPathTimeouts(t *testing.T) {
	const cluster = "happy-path --nodes 25 --link-loss 1% --delay-mean 100ms --delay-stddev 10ms"
	runModelJSON(t, "happy-path --delay-mean 100ms --delay-stddev 10ms --loss-budget 10%").wantNear(t, "min_timeout_s", 0.1128155)

	// Each timeout, tried out, lands on what it was tuned for.
	tryOut := func(tuned modelOutput) modelOutput {
		return runModelJSON(t, cluster+" --timeout "+numberValue(tuned.number("min_timeout_s")).cell()+"s")
	}
	stable := runModelJSON(t, cluster)
	tryOut(stable).wantNear(t, "lost_or_late", stable.number("stable_link_loss"))
	tryOut(stable).wantNear(t, "boundary", stable.number("stable_link_loss"))
	tryOut(stable).wantNear(t, "success", stable.number("success_at_stable_link_loss"))
	if got := tryOut(runModelJSON(t, cluster+" --target 1e-3")).number("failure_rate"); !(got > 0.999e-3 && got <= 1e-3) {
		t.Errorf("the timeout for a target of 1e-3 fails with %g", got)
	}
}

func TestHappyPathSaysWhyThereIsNoTimeout(t *testing.T) {
	for args, want := range map[string]string{
		"--protocol sbft":           "use --target",
		"--crash 50%":               "crashes alone are past the boundary",
		"--crash 10% --target 1e-9": "crashes alone miss the target",
		"--link-loss 50%":           "no timeout is long enough",
	} {
		doc := runModelJSON(t, "happy-path --delay-mean 100ms --delay-stddev 10ms "+args)
		if reason, _ := doc.object("reasons")["min_timeout_s"].(string); doc["min_timeout_s"] != nil || !strings.Contains(reason, want) {
			t.Errorf("%s: got %v because %q, want null because %q", args, doc["min_timeout_s"], reason, want)
		}
	}
}

func TestHappyPathNamesTheBadFlag(t *testing.T) {
	const delay = "--delay-mean 1s --delay-stddev 2s "
	for args, flag := range map[string]string{
		"--protocol raft":                           "--protocol",
		"--nodes 3":                                 "--nodes",
		"--nodes 301":                               "--nodes",
		"--nodes 6 --tolerated 2":                   "--tolerated",
		"--spares 1":                                "--spares",
		"--protocol sbft --spares 17":               "--spares",
		"--protocol sbft --spares 2 --nodes 7":      "--nodes",
		"--protocol sbft --spares 2 --tolerated 99": "--tolerated",
		"--link-loss 107%":                          "--link-loss",
		"--crash -1":                                "--crash",
		"--target 0":                                "--target",
		"--timeout 1s":                              "--delay-mean",
		"--delay-mean 1s":                           "--delay-stddev",
		"--delay-mean 0s --delay-stddev 1s":         "--delay-mean",
		delay + "--delay-shape exponential":         "--delay-stddev",
		delay + "--timeout 0s":                      "--timeout",
		delay + "--target 1% --loss-budget 1%":      "--loss-budget",
	} {
		wantRefusal(t, "happy-path "+args, flag+":")
	}
}
