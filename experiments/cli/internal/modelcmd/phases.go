package modelcmd

import (
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis/phases"
	"github.com/raftwave/raftwave/transport/radio"
)

func init() { register(phasesCommand) }

const phasesHelp = `How often one instance of a consensus protocol fails, after Li, Xu, Wang, Zhou,
Zhang and Crowcroft's modular framework (2025, arXiv 2502.12069).

--structure lists your own phases, apart by commas. Each is a letter:
  A  the primary sends to the backups
  B  the backups send to the primary
  C  the backups send to each other, and each must hear n-f-1 others
A backup takes part only if it came through the phase before; A3 builds on the
phase 3 back instead. n-f backups must come through; B:f+1 asks for f+1 instead.
So Paxos is A,B,A3,B and PBFT is A,C,C:f+1,B:f+1.`

const phasesExamples = `  raftwave model phases --protocol raft,pbft,hotstuff --backups 12 --link-loss 5% --node-failure 1%

  # Your own protocol, checked by a simulation
  raftwave model phases --structure A,B,A2,B:f+1 --faults byzantine --backups 6 --link-loss 5% --simulate 100000

  # Unequal links to the primary, and 1% loss between backups
  raftwave model phases --protocol pbft --each-link-loss 1%,2%,10% --link-loss 1%

  # Any failure in 1000 instances
  raftwave model phases --protocol paxos --backups 4..12:2 --link-loss 1% --instances 1000`

type phasesFlags struct {
	protocol, structure, faults *param[string]
	nodes                       nodeFlags
	eachPeerLoss                *param[radio.Probability]
	instances                   *param[int]
}

func phasesCommand() *cobra.Command {
	m := newModel("phases", "How often Raft, Paxos, PBFT, HotStuff or your own protocol fails", phasesHelp, phasesExamples)
	f := phasesFlags{
		protocol: m.choice("protocol", "raft", "protocol", phases.Names()...),
		structure: addParam(m, &param[string]{
			name: "structure", kind: "phases",
			read: func(text string) ([]string, error) { return []string{text}, nil },
			show: func(text string) outputValue { return textValue(text) },
		}, "your own phases, in place of --protocol"),
		faults:       m.choice("faults", "", "what --structure tolerates, f = n/2 or n/3", string(phases.Crash), string(phases.Byzantine)),
		nodes:        newNodeFlags(m, "backup", "12", 1, phases.MaxBackups),
		eachPeerLoss: m.probability("each-peer-loss", "", "n × n losses between backups: from the first to each, then from the second, and so on").list(),
		instances:    newInstancesFlag(m),
	}
	m.headline = []string{"failure_rate", "approx_failure_rate", "consecutive_failure_rate"}
	return m.command(f.evaluate)
}

func (f phasesFlags) evaluate(r *row) error {
	protocol, err := f.chosenProtocol(r)
	if err != nil {
		return err
	}
	cluster, err := f.cluster(r, protocol)
	if err != nil {
		return err
	}
	if err := addFailureRates(r, cluster, f.instances.at(r), cluster.Messages()); err != nil {
		return err
	}
	r.count("tolerated", cluster.Tolerated())
	approximation, err := cluster.Approximate()
	addOrExplain(r, "approx_failure_rate", approximation.Rate, err)
	addOrExplain(r, "joint_failure_rate", approximation.JointFailure, err)
	gain, err := cluster.ReliabilityGain()
	addGainLine(r, "reliability_gain", gain.Slope, gain.Intercept, gain.Log10Rate, err)
	gain, err = cluster.ToleranceGain()
	addGainLine(r, "tolerance_gain", gain.Slope, gain.Intercept, gain.Log10Rate, err)
	return nil
}

func (f phasesFlags) chosenProtocol(r *row) (phases.Protocol, error) {
	if !f.structure.given() {
		if f.faults.given() {
			return phases.Protocol{}, badFlag("faults", "a named protocol has its own; leave it out, or add --structure")
		}
		return phases.Named(f.protocol.at(r))
	}
	if err := replacedBy(r, f.protocol, f.structure); err != nil {
		return phases.Protocol{}, err
	}
	if !f.faults.given() {
		return phases.Protocol{}, badFlag("faults", "--structure needs it; add --faults crash for f = n/2, or --faults byzantine for f = n/3")
	}
	return phases.Parse(f.structure.at(r), phases.Faults(f.faults.at(r)))
}

func (f phasesFlags) cluster(r *row, protocol phases.Protocol) (phases.Cluster, error) {
	if len(f.nodes.lists()) == 0 && !f.eachPeerLoss.given() {
		return phases.Equal(protocol, f.nodes.size.at(r), f.nodes.nodeFailure.at(r), f.nodes.linkLoss.at(r))
	}
	nodes, err := f.nodes.each(r, phases.MaxUnequalBackups)
	if err != nil {
		return phases.Cluster{}, err
	}
	if err := f.checkPeerLoss(r, protocol, len(nodes)); err != nil {
		return phases.Cluster{}, err
	}
	backups := make([]phases.Backup, len(nodes))
	for i, node := range nodes {
		backups[i] = phases.Backup{NodeFailure: node.NodeFailure, DownLoss: node.DownLoss, UpLoss: node.UpLoss}
		for sender := range nodes {
			backups[i].PeerLoss = append(backups[i].PeerLoss, nthOr(f.eachPeerLoss, sender*len(nodes)+i, f.nodes.linkLoss.at(r)))
		}
	}
	return phases.Unequal(protocol, backups)
}

// checkPeerLoss makes sure that the links between backups are described once.
// --each-link-loss covers only those to the primary.
func (f phasesFlags) checkPeerLoss(r *row, protocol phases.Protocol, n int) error {
	if given := len(f.eachPeerLoss.all()); given > 0 && given != n*n {
		return badFlag("each-peer-loss", "it has %d values; %d backups need %d, a backup's loss to itself included", given, n, n*n)
	}
	switch {
	case !f.nodes.eachLinkLoss.given():
		return nil
	case f.eachPeerLoss.given():
		return replacedBy(r, f.nodes.linkLoss, f.eachPeerLoss)
	case f.nodes.linkLoss.given():
		return nil
	case protocol.ManyToMany():
		return badFlag("each-link-loss", "it covers the links to the primary, but backups also send to each other here; add --link-loss or --each-peer-loss for those")
	}
	f.nodes.linkLoss.omit(r)
	return nil
}
