package phases

import (
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// states numbers the ways in which backups can be active: by their count when
// they are alike, or else by their set. The last state is all of them.
type states interface {
	len() int
	// active returns how many backups are active in a state.
	active(state int) int
	// through returns the chance of failing in phase j or in one that builds on
	// it, when the backups of a state enter it. after holds the same chance for
	// each state that can come out, and is 1 for those short of a quorum.
	through(j, state int, after []float64) float64
}

// FailureRate returns the probability that some phase of one instance falls
// short of its quorum: Theorem 1, or Corollary 1 for identical backups. It adds up
// failures rather than successes, so a small rate keeps its precision down to about
// 1e-300, below which it underflows to 0.
func (c Cluster) FailureRate() radio.Probability { return c.failure(1) }

// Consecutive returns the probability that at least one of so many consecutive
// instances fails (eq. 27). A faulty backup stays so for all of them, while
// each message is lost afresh.
func (c Cluster) Consecutive(instances int) (radio.Probability, error) {
	if err := prob.CheckInstances(instances); err != nil {
		return 0, err
	}
	return c.failure(instances), nil
}

// ConsecutiveApprox returns Theorem 5's linear form of Consecutive: W times the
// rate of one instance, less W - 1 times the rate with perfect links. It is an
// upper bound, and passes 1 for many instances.
func (c Cluster) ConsecutiveApprox(instances int) (float64, error) {
	if err := prob.CheckInstances(instances); err != nil {
		return 0, err
	}
	rate := float64(c.FailureRate())
	return rate + float64(instances-1)*max(rate-c.perfectLinksRate(), 0), nil
}

// perfectLinksRate is the chance that too few backups are non-faulty for the
// strictest phase.
func (c Cluster) perfectLinksRate() float64 {
	strictest := 0
	for j := range c.protocol.phases {
		strictest = max(strictest, c.needed(j))
	}
	faulty := make([]radio.Probability, len(c.backups))
	for i, backup := range c.backups {
		faulty[i] = backup.NodeFailure
	}
	return prob.AtLeast(faulty, len(c.backups)-strictest+1)
}

// failure folds the tree of phases from the leaves to the start. Phases that
// build on the same one are independent once its outcome is known.
func (c Cluster) failure(instances int) radio.Probability {
	var all states = sets{c}
	if c.equal {
		all = counts{c}
	}
	after := make([][]float64, len(c.protocol.phases))
	for j := range after {
		after[j] = shortOf(c.needed(j), all)
	}
	for j := len(after) - 1; j > 0; j-- {
		before := after[c.protocol.phases[j].on]
		for state, failed := range before {
			if failed < 1 {
				before[state] = prob.Any(failed, all.through(j, state, after[j]))
			}
		}
	}
	for state, failed := range after[0] {
		after[0][state] = prob.AnyOf(instances, failed)
	}
	return radio.Probability(all.through(0, all.len()-1, after[0]))
}

// shortOf returns 1 for each state with fewer active backups than needed, else 0.
func shortOf(needed int, all states) []float64 {
	short := make([]float64, all.len())
	for state := range short {
		if all.active(state) < needed {
			short[state] = 1
		}
	}
	return short
}
