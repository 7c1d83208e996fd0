package modelcmd

import "testing"

func TestVotingValues(t *testing.T) {
	round := runModelJSON(t, "voting --tolerated 3 --vote-rate 10 --approve 0.8 --fail-rate 0.5 --repair-rate 2")
	round.wantNear(t, "block_probability", 0.8163517)
	round.wantNear(t, "block_time", 0.1739184)
	round.wantNear(t, "orphan_time", 0.1667045)
	nodes := runModelJSON(t, "voting --tolerated 2 --fail-rate 0.1 --repair-rate 1")
	nodes.wantNear(t, "inherent_availability", 0.9801320)
	nodes.wantNear(t, "inherent_first_failure_s", 23.66667)
}

func TestVotingSimulates(t *testing.T) {
	doc := runModelJSON(t, "voting --peg-rate 5 --arrival-rate 15 --batch 10 --at 200ms --rate-matrix --simulate 20000")
	wantSimulated(t, doc, "block_probability", "block_time", "orphan_time", "block_within", "orphan_within",
		"inherent_availability", "inherent_first_failure_s", "inherent_reliability",
		"operational_availability", "operational_first_failure_s", "operational_reliability",
		"throughput_per_s", "idle_probability", "pool_mean", "confirm_mean_s")
	doc.wantNear(t, "blocks_per_s", 1.5)
	doc.wantNear(t, "orphans_per_s", 1.5*(1-0.903780806)/0.903780806)
	if matrix, _ := doc["rate_matrix"].([]any); len(matrix) != 11*11 {
		t.Errorf("the rate matrix has %d elements, want 11 × 11", len(matrix))
	}
}

func TestVotingSaysWhyAValueIsMissing(t *testing.T) {
	doc := runModelJSON(t, "voting --approve 0 --fail-rate 0 --peg-rate 5 --arrival-rate 1 --batch 1 --rate-matrix --simulate 100")
	for _, name := range []string{"block_time", "inherent_first_failure_s", "pool_mean", "confirm_mean_s", "rate_matrix"} {
		if doc[name] != nil || doc.object("reasons")[name] == nil {
			t.Errorf("%s is %v, want null with a reason", name, doc[name])
		}
	}
	if doc["stable"] != false || doc.number("throughput_per_s") != 0 {
		t.Errorf("got %v, want an unstable pool that pegs nothing", doc)
	}
}

func TestVotingRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"--tolerated 101":                     "--tolerated:",
		"--vote-rate 0":                       "--vote-rate:",
		"--approve 107%":                      "--approve:",
		"--fail-rate -1":                      "--fail-rate: -1",
		"--repair-rate 1e300":                 "--repair-rate:",
		"--peg-rate 1e-300":                   "--peg-rate:",
		"--batch 10":                          "--peg-rate: the queue needs it",
		"--peg-rate 5 --batch 10":             "--arrival-rate: the queue needs it",
		"--peg-rate 5 --arrival-rate 1":       "--batch: the queue needs it",
		"--tolerated 20 --at 1h":              "--at: 1h",
		"--tolerated 20 --simulate 100000000": "--simulate:",
	} {
		wantRefusal(t, "voting "+args, want)
	}
}
