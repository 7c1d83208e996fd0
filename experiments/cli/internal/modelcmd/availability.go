package modelcmd

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/availability"
	"github.com/raftwave/raftwave/transport/radio"
)

func init() { register(availabilityCommand) }

const availabilityHelp = `How much of the time is a quorum up, when nodes break down and are repaired?

With --ratio: the model of Marcozzi et al. (2023). Byzantine nodes never count
towards the quorum, and the honest ones are repaired one at a time. The number
of Byzantine nodes is fixed, or drawn from a distribution with that mean (the
uniform one runs from 0 to twice the mean).

With --up and --down: every node crashes and restarts by itself, as in a Raft
cluster under churn. This also gives the mean time to the first loss of quorum.`

const availabilityExamples = `  raftwave model availability --nodes 40 --byzantine 6 --ratio 0.015
  raftwave model availability --nodes 4..128 --byzantine-share 1/6 --distribution fixed,binomial --ratio 0.015 --csv
  raftwave model availability --nodes 3,5,7 --ratio 0.01 --quorum majority
  raftwave model availability --nodes 5 --up 600s --down 60s --at 1h --simulate 100000`

type availabilityFlags struct {
	nodes, byzantine     *param[int]
	share, ratio         *param[float64]
	distribution, quorum *param[string]
	up, down, at         *param[time.Duration]
}

func availabilityCommand() *cobra.Command {
	m := newModel("availability", "Share of time with a quorum up, under breakdowns and repairs", availabilityHelp, availabilityExamples)
	f := availabilityFlags{
		nodes:     m.count("nodes", "", 1, availability.MaxNodes, "all nodes, Byzantine ones included").required(),
		byzantine: m.count("byzantine", "0", 0, availability.MaxNodes, "Byzantine nodes, or their mean"),
		share: addParam(m, &param[float64]{
			name: "byzantine-share", kind: "share", read: numbersOf(parseFraction, checkShare), show: showNumber[float64],
		}, "the same as a share of the nodes, such as 1/6 or 10%; a fixed number is rounded down"),
		distribution: m.choice("distribution", "fixed", "of the number of Byzantine nodes", "fixed", "uniform", "poisson", "binomial"),
		ratio:        m.number("ratio", "", "a node's breakdown rate over the repair rate, ξ/η"),
		up:           m.duration("up", "mean time that a node stays up, in place of --ratio"),
		down:         m.duration("down", "mean time that a node stays down"),
		at:           m.duration("at", "with --up: also give the chance of no loss of quorum by this time"),
		quorum:       m.choice("quorum", "", "by default two-thirds with --ratio and majority with --up", "two-thirds", "majority"),
	}
	m.headline = []string{"availability", "downtime_per_year_s", "first_loss_s", "reliability"}
	return m.command(func(r *row) error {
		if err := f.checkCombination(); err != nil {
			return err
		}
		if f.ratio.given() {
			return f.evaluateCluster(r)
		}
		return f.evaluateChurn(r)
	})
}

func (f availabilityFlags) checkCombination() error {
	switch churn := f.up.given() || f.down.given(); {
	case churn && f.ratio.given():
		return badFlag("ratio", "it repairs one node at a time, while --up and --down repair all at once; give one or the other")
	case !churn && !f.ratio.given():
		return badFlag("ratio", "it is missing; write --ratio 0.015, or for Raft under churn --up 600s --down 60s")
	case churn && !f.up.given():
		return badFlag("down", "it needs --up too, as in --up 600s --down 60s")
	case churn && !f.down.given():
		return badFlag("up", "it needs --down too, as in --up 600s --down 60s")
	case churn && (f.byzantine.given() || f.share.given() || f.distribution.given()):
		return badFlag("up", "this model has no Byzantine nodes; use --ratio, or leave out --byzantine, --byzantine-share and --distribution")
	case !churn && f.at.given():
		return badFlag("at", "a ratio has no time scale; use --up and --down")
	case f.byzantine.given() && f.share.given():
		return badFlag("byzantine-share", "--byzantine gives the same number; leave one out")
	}
	return nil
}

func (f availabilityFlags) evaluateCluster(r *row) error {
	count, err := f.count(r)
	if err != nil {
		return err
	}
	cluster := availability.Cluster{Nodes: f.nodes.at(r), Byzantine: count, Ratio: f.ratio.at(r), Quorum: f.rule(r, availability.TwoThirds)}
	uptime, err := cluster.Solve()
	if err != nil {
		return err
	}
	addUptime(r, uptime, cluster.Quorum.Size(cluster.Nodes))
	if r.trials == 0 {
		return nil
	}
	seen, err := cluster.Simulate(r.ctx, r.trials, r.rng)
	r.simulated("availability", seen)
	return err
}

// count returns the chosen distribution with the chosen mean.
func (f availabilityFlags) count(r *row) (availability.Count, error) {
	nodes, mean, flag := float64(f.nodes.at(r)), float64(f.byzantine.at(r)), f.byzantine.name
	if f.share.given() {
		f.byzantine.omit(r)
		mean, flag = nodes*f.share.at(r), f.share.name
	}
	if mean > nodes {
		return nil, badFlag(flag, "%g of %g nodes is impossible; give 0 to %g", mean, nodes, nodes)
	}
	whole := func(x float64) int { return int(x + 1e-9) } // 100 × 29% is just under 29
	switch f.distribution.at(r) {
	case "uniform":
		if 2*mean > nodes {
			return nil, badFlag(flag, "a uniform number runs from 0 to twice its mean, here %g of %g nodes; give at most half the nodes", 2*mean, nodes)
		}
		return availability.Uniform{Max: whole(2 * mean)}, nil
	case "poisson":
		return availability.Poisson{Mean: mean}, nil
	case "binomial":
		return availability.Binomial{Each: radio.Probability(mean / nodes)}, nil
	}
	return availability.Fixed(whole(mean)), nil
}

func (f availabilityFlags) evaluateChurn(r *row) error {
	f.byzantine.omit(r)
	f.distribution.omit(r)
	churn := availability.Churn{Nodes: f.nodes.at(r), Up: f.up.at(r), Down: f.down.at(r), Quorum: f.rule(r, availability.Majority)}
	result, err := churn.Solve()
	if err != nil {
		return err
	}
	addUptime(r, result.Uptime, churn.Quorum.Size(churn.Nodes))
	r.number("first_loss_s", result.FirstLossSeconds)
	r.number("outage_mean_s", result.OutageSeconds)
	if err := addAt(r, "reliability", f.at, churn.Reliability); err != nil || r.trials == 0 {
		return err
	}
	seen, err := churn.Simulate(r.ctx, r.trials, f.at.at(r), r.rng)
	addEstimate(r, "availability", seen.Availability)
	addEstimate(r, "first_loss_s", seen.FirstLossSeconds)
	addEstimate(r, "reliability", seen.Reliability)
	return err
}

func (f availabilityFlags) rule(r *row, usual availability.Quorum) availability.Quorum {
	switch f.quorum.at(r) {
	case "majority":
		return availability.Majority
	case "two-thirds":
		return availability.TwoThirds
	}
	return usual
}

func addUptime(r *row, u availability.Uptime, quorum int) {
	r.count("quorum_size", quorum)
	r.number("availability", u.Availability)
	r.number("unavailability", u.Unavailability)
	r.number("downtime_per_year_s", u.DowntimePerYear().Seconds())
}

// addAt adds a function's value at the time in a flag, if that was given.
func addAt(r *row, name string, at *param[time.Duration], value func(time.Duration) (float64, error)) error {
	if !at.given() {
		return nil
	}
	x, err := value(at.at(r))
	r.number(name, x)
	return err
}

// addEstimate sets an estimate beside a result, if the model gave that result and
// the simulation saw enough to estimate it.
func addEstimate(r *row, name string, seen analysis.Estimate) {
	for _, f := range r.results {
		if f.name == name && f.value != nil && !math.IsNaN(seen.Mean) {
			r.simulated(name, seen)
		}
	}
}

// parseFraction also reads 1/6, which no decimal gives exactly.
func parseFraction(text string) (float64, error) {
	above, below, isFraction := strings.Cut(text, "/")
	if !isFraction {
		return parseShare(text)
	}
	a, errAbove := parsePlain(above)
	b, errBelow := parsePlain(below)
	if errAbove != nil || errBelow != nil || b == 0 {
		return 0, fmt.Errorf("%q is not a fraction; write one such as 1/6", text)
	}
	return a / b, nil
}

func checkShare(x float64) (float64, error) {
	if x < 0 || x > 1 {
		return 0, fmt.Errorf("%g is not a share; write 0 to 1, as in 1/6 or 10%%", x)
	}
	return x, nil
}
