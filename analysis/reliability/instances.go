package reliability

import (
	"math"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// MaxSetFollowers is the most unequal followers for which Consecutive takes
// node failure into account, since it then visits every set of survivors.
const MaxSetFollowers = 20

// Consecutive returns the probability that at least one of so many consecutive
// instances misses its quorum (eq. 27). A failed node stays down for all of
// them, while each message is lost afresh.
func (c Cluster) Consecutive(instances int) (radio.Probability, error) {
	if err := prob.CheckInstances(instances); err != nil {
		return 0, err
	}
	switch rate := c.FailureRate(); {
	case instances == 1 || rate == 1:
		return rate, nil
	case prob.Any(c.withoutLinkLoss().joint()...) == 0:
		return radio.Probability(prob.AnyOf(instances, float64(rate))), nil
	case c.equal:
		return radio.Probability(c.overCounts(instances)), nil
	case len(c.live) > MaxSetFollowers:
		return 0, analysis.BadParameter("instances", "with node failure, more than one takes at most %d unequal followers, not %d; "+
			"use like followers, or no node failure", MaxSetFollowers, len(c.live))
	}
	return radio.Probability(overSets(c.live, c.fatal(), instances, prob.PMF{1})), nil
}

// ConsecutiveApprox returns the paper's linear form of Consecutive (eq. 29): M
// times the rate of one instance, less M - 1 times the first term of the series
// for node failure alone. It is not a probability: it passes 1 for many
// instances, and can be negative when node failure dominates.
func (c Cluster) ConsecutiveApprox(instances int) (float64, error) {
	if err := prob.CheckInstances(instances); err != nil {
		return 0, err
	}
	rate := float64(c.FailureRate())
	if instances == 1 {
		return rate, nil
	}
	nodesAlone := math.Pow(10, c.withoutLinkLoss().log10FirstTerm())
	return rate + float64(instances-1)*(rate-nodesAlone), nil
}

func (c Cluster) overCounts(instances int) float64 {
	n, each := len(c.live), c.live[0]
	silent := float64(prob.Any(each.DownLoss, each.UpLoss))
	sum := 0.0
	for crashed, chance := range prob.Binomial(n, float64(each.NodeFailure)) {
		sum += chance * prob.AnyOf(instances, prob.BinomialAtLeast(n-crashed, c.fatal()-crashed, silent))
	}
	return min(sum, 1)
}

// overSets settles the fate of one follower at a time. silent is the
// distribution of how many survivors so far miss one instance, and fatal is how
// many misses the crashes so far leave room for.
func overSets(rest []Follower, fatal, instances int, silent prob.PMF) float64 {
	if fatal == 0 {
		return 1
	}
	if len(rest) == 0 {
		return prob.AnyOf(instances, silent.AtLeast(fatal))
	}
	next, crash := rest[0], float64(rest[0].NodeFailure)
	survived := silent.With(float64(prob.Any(next.DownLoss, next.UpLoss)))
	return crash*overSets(rest[1:], fatal-1, instances, silent) +
		(1-crash)*overSets(rest[1:], fatal, instances, survived)
}
