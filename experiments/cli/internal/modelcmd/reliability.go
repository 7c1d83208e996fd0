package modelcmd

import (
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/transport/radio"
)

func init() { register(reliabilityCommand) }

const reliabilityHelp = `How often one attempt at a Raft commit misses its quorum, after Li, Fan, Zhang
and Crowcroft, "RAFT Consensus Reliability in Wireless Networks" (2023).

The leader never fails. Each follower is down, or loses the entry or its reply,
independently of the others. The --each flags give one value a follower.`

const reliabilityExamples = `  raftwave model reliability --followers 4..10:2 --link-loss 7%

  # How many followers, or how good a link, for one failure in a billion?
  raftwave model reliability --followers 6 --link-loss 2% --target 1e-9

  # Unequal links, checked by a simulation
  raftwave model reliability --each-link-loss 1%,2%,10%,30% --simulate 100000

  # Any failure in 100 commits, with one follower already down
  raftwave model reliability --followers 6 --down 1 --link-loss 2% --instances 100

  # Links whose loss is known only on average
  raftwave model reliability --followers 10 --link-loss 2% --spread exponential`

type reliabilityFlags struct {
	nodes                  nodeFlags
	down, instances, terms *param[int]
	maxError               *param[float64]
	target                 *param[radio.Probability]
	spread                 spreadFlags
}

func reliabilityCommand() *cobra.Command {
	m := newModel("reliability", "How often a Raft commit misses its quorum", reliabilityHelp, reliabilityExamples)
	f := reliabilityFlags{
		nodes:     newNodeFlags(m, "follower", "4", 0, reliability.MaxFollowers),
		down:      m.count("down", "", 0, reliability.MaxFollowers, "how many of the followers are already down"),
		instances: newInstancesFlag(m),
		terms:     m.count("terms", "", 1, reliability.MaxFollowers, "also sum this many terms of the power series"),
		maxError:  m.number("max-error", "", "also say when node or link failure may be ignored, within this many powers of ten"),
		target:    m.probability("target", "", "also give the fewest followers, and the worst loss, that meet this failure rate"),
		spread:    newSpreadFlags(m),
	}
	m.headline = []string{
		"failure_rate", "log10_failure_rate", "consecutive_failure_rate", "series", "ignore_links_above", "ignore_nodes_below",
		"fewest_followers", "worst_link_loss", "log10_mean", "log10_std_dev", "share_missing_target",
	}
	return m.command(f.evaluate)
}

func (f reliabilityFlags) evaluate(r *row) error {
	cluster, err := f.cluster(r)
	if err != nil {
		return err
	}
	// These can refuse their flags, so they come before a long simulation.
	r.number("failure_rate", float64(cluster.FailureRate()))
	f.addBasics(r, cluster)
	for _, add := range []func(*row, reliability.Cluster) error{f.addSeries, f.addDominance, f.addSizing} {
		if err := add(r, cluster); err != nil {
			return err
		}
	}
	if err := f.spread.add(r, cluster, f.target.at(r)); err != nil {
		return err
	}
	return addFailureRates(r, cluster, f.instances.at(r), 2*cluster.Followers())
}

func (f reliabilityFlags) unequal() bool { return len(f.nodes.lists()) > 0 }

func (f reliabilityFlags) cluster(r *row) (reliability.Cluster, error) {
	if !f.unequal() {
		return reliability.Equal(f.nodes.size.at(r), f.down.at(r), f.nodes.shared(r))
	}
	if f.down.given() {
		return reliability.Cluster{}, badFlag("down", "with unequal followers it matters which are down; give those 100%% in --each-node-failure")
	}
	if f.nodes.eachLinkLoss.given() {
		if err := replacedBy(r, f.nodes.linkLoss, f.nodes.eachLinkLoss); err != nil {
			return reliability.Cluster{}, err
		}
	}
	followers, err := f.nodes.each(r, reliability.MaxFollowers)
	if err != nil {
		return reliability.Cluster{}, err
	}
	return reliability.Unequal(followers)
}

func (f reliabilityFlags) addBasics(r *row, cluster reliability.Cluster) {
	if log := cluster.Log10FailureRate(); math.IsInf(log, -1) {
		r.missing("log10_failure_rate", "this cluster never fails")
	} else {
		r.number("log10_failure_rate", log)
	}
	r.count("tolerated", reliability.Tolerated(cluster.Followers()))
	if f.unequal() {
		return
	}
	r.number("joint_failure_rate", float64(f.nodes.shared(r).JointFailure()))
	addGain := func(name string, line func() (reliability.Gain, error)) {
		gain, err := line()
		addGainLine(r, name, gain.Slope, gain.Intercept, gain.Log10Rate, err)
		addOrExplain(r, name+"_error_bound", gain.ErrorBound, err)
	}
	addGain("reliability_gain", cluster.ReliabilityGain)
	addGain("tolerance_gain", cluster.ToleranceGain)
}

func addGainLine(r *row, name string, slope, intercept, log10Rate float64, why error) {
	addOrExplain(r, name, slope, why)
	addOrExplain(r, name+"_intercept", intercept, why)
	addOrExplain(r, name+"_log10_rate", log10Rate, why)
}

func (f reliabilityFlags) addSeries(r *row, cluster reliability.Cluster) error {
	if !f.terms.given() {
		return nil
	}
	sum, err := cluster.Series(f.terms.at(r))
	r.number("series", sum)
	r.count("series_length", cluster.SeriesLength())
	return err
}

func (f reliabilityFlags) addDominance(r *row, cluster reliability.Cluster) error {
	if !f.maxError.given() {
		return nil
	}
	dominance, err := cluster.Dominance(f.maxError.at(r))
	addOrExplain(r, "ignore_links_above", dominance.IgnoreLinksAbove, err)
	addOrExplain(r, "ignore_nodes_below", dominance.IgnoreNodesBelow, err)
	addOrExplain(r, "error_ignoring_links", dominance.LinksError, err)
	addOrExplain(r, "error_ignoring_nodes", dominance.NodesError, err)
	return onlyBadParameter(err)
}

func (f reliabilityFlags) addSizing(r *row, cluster reliability.Cluster) error {
	if !f.target.given() {
		return nil
	}
	target := f.target.at(r)
	r.boolean("meets_target", cluster.FailureRate() <= target)
	if f.unequal() {
		r.missing("fewest_followers", "it needs followers that are all alike")
	} else {
		fewest, err := reliability.FewestFollowers(target, f.down.at(r), f.nodes.shared(r))
		addOrExplain(r, "fewest_followers", float64(fewest), err)
	}
	loss, err := cluster.WorstLinkLoss(target)
	addOrExplain(r, "worst_link_loss", float64(loss), err)
	return onlyBadParameter(err)
}

// onlyBadParameter drops an error that merely says why a result does not exist.
func onlyBadParameter(err error) error {
	if _, bad := errors.AsType[*analysis.ParameterError](err); bad {
		return err
	}
	return nil
}
