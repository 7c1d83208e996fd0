package reliability

import (
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// Follower is one follower as the leader sees it. The three failures are
// independent of each other and of every other follower's.
type Follower struct {
	NodeFailure radio.Probability // the node is down
	DownLoss    radio.Probability // the leader's message is lost
	UpLoss      radio.Probability // the reply is lost
}

// JointFailure returns the probability that the follower does not acknowledge
// an entry: q = 1 - (1 - NodeFailure)(1 - DownLoss)(1 - UpLoss).
func (f Follower) JointFailure() radio.Probability {
	return prob.Any(f.NodeFailure, f.DownLoss, f.UpLoss)
}

// Tolerated returns f = ⌊n/2⌋: how many of n followers may miss an entry while
// the leader and the rest are still a majority of the n + 1 nodes.
func Tolerated(followers int) int {
	return followers / 2
}

// FailureRate returns the probability that one attempt misses a quorum, given
// each follower's joint failure rate, which must lie in [0, 1]. It is the tail
// of a Poisson-binomial distribution (eq. 9), summed in O(n²) steps. A leader
// with no followers never fails.
func FailureRate(joint []radio.Probability) radio.Probability {
	return radio.Probability(prob.AtLeast(joint, Tolerated(len(joint))+1))
}
