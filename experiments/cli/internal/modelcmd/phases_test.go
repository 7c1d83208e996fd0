package modelcmd

import "testing"

func TestPhasesAnswers(t *testing.T) {
	const paper = " --backups 12 --link-loss 5% --node-failure 1%"
	for args, want := range map[string]float64{
		"--protocol hotstuff" + paper:                            1.082994e-1,
		"--structure A,B,A3,B --faults crash" + paper:            1.513825e-4,
		"--structure A,C,C:f+1,B:f+1 --faults byzantine" + paper: 8.873442e-3,
		"--protocol raft --each-link-loss 7%,7%,7%,7%":           8.863979e-3,
		// The second backup hears nobody, which f = 1 tolerates.
		"--structure C --faults byzantine --backups 3 --each-peer-loss 0,1,0,0,0,0,0,1,0": 0,
		// Only the first is heard by anyone, and it must not be the one that is lost.
		"--structure A,C --faults byzantine --each-link-loss 10%,0,0 --each-peer-loss 0,0,0,1,0,1,1,1,0": 0.1,
	} {
		t.Run(args, func(t *testing.T) { runModelJSON(t, "phases "+args).wantNear(t, "failure_rate", want) })
	}
}

func TestPhasesApproximation(t *testing.T) {
	doc := runModelJSON(t, "phases --protocol raft --backups 4 --link-loss 10%")
	doc.wantNear(t, "joint_failure_rate", 0.19)
	doc.wantNear(t, "approx_failure_rate", 4*0.19*0.19*0.19)
	doc.wantNear(t, "reliability_gain", 3)
	if reasons := runModelJSON(t, "phases --structure A:n --faults crash").object("reasons"); reasons["approx_failure_rate"] == nil {
		t.Errorf("no reason for the missing approximation in %v", reasons)
	}
}

func TestPhasesSimulation(t *testing.T) {
	wantSimulatedRates(t, "phases --protocol pbft --each-link-loss 5%,10%,20% --link-loss 10% --node-failure 2%")
}

func TestPhasesRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"--protocol zab":                         "--protocol: ",
		"--backups 1001":                         "--backups: ",
		"--each-link-loss 1%..17%":               "--each-link-loss: 17 unequal backups are too many; give at most 16",
		"--structure A,B":                        "--faults: --structure needs it",
		"--faults crash":                         "--faults: a named protocol",
		"--structure A --protocol raft":          "--protocol: --structure takes its place",
		"--structure A,D --faults crash":         `--structure: phase 2, "D"`,
		"--structure A:13 --faults crash":        "--structure: phase 1 needs 13 backups",
		"--protocol pbft --each-link-loss 1%,2%": "add --link-loss or --each-peer-loss",
		"--backups 3 --each-peer-loss 0,0,0":     "--each-peer-loss: it has 3 values; 3 backups need 9",
	} {
		wantRefusal(t, "phases "+args, want)
	}
}
