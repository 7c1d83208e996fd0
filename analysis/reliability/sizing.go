package reliability

import (
	"fmt"
	"math"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/transport/radio"
)

// FewestFollowers returns the fewest identical followers, at least one and with down
// of them already down, whose failure rate is at most target. It is an error if
// MaxFollowers are not enough.
func FewestFollowers(target radio.Probability, down int, each Follower) (int, error) {
	if err := checkTarget(target); err != nil {
		return 0, err
	}
	// Every size is tried in turn, since one more follower can make things worse.
	for followers := max(down, 1); ; followers++ {
		cluster, err := Equal(followers, down, each)
		if err != nil {
			return 0, err
		}
		if cluster.FailureRate() <= target {
			return followers, nil
		}
		if followers == MaxFollowers {
			return 0, fmt.Errorf("no cluster of up to %d followers meets %g when each fails at a joint rate of %.4g",
				MaxFollowers, target, each.JointFailure())
		}
	}
}

// WorstLinkLoss returns the highest loss, the same each way on every link, at
// which the failure rate is at most target. The cluster's own losses play no
// part. It is an error if perfect links would not do.
func (c Cluster) WorstLinkLoss(target radio.Probability) (radio.Probability, error) {
	if err := checkTarget(target); err != nil {
		return 0, err
	}
	rateAt := func(loss radio.Probability) radio.Probability {
		return c.changed(func(f Follower) Follower { return Follower{f.NodeFailure, loss, loss} }).FailureRate()
	}
	if floor := rateAt(0); floor > target {
		return 0, fmt.Errorf("even perfect links give %.4g, which misses %g; add followers or lower node failure", floor, target)
	}
	return radio.Probability(largest(func(loss float64) bool { return rateAt(radio.Probability(loss)) <= target })), nil
}

// largest returns the largest x in [0, 1] that holds, given that 0 does and that
// none does past the first that fails. Floats of one sign are ordered as their
// bits are, so halving the bits finds 1e-200 as precisely as 0.5.
func largest(holds func(x float64) bool) float64 {
	var bits uint64
	for bit := uint64(1) << 61; bit > 0; bit >>= 1 {
		if x := math.Float64frombits(bits | bit); x <= 1 && holds(x) {
			bits |= bit
		}
	}
	return math.Float64frombits(bits)
}

func checkTarget(target radio.Probability) error {
	if target > 0 && target <= 1 {
		return nil
	}
	return analysis.BadParameter("target", "%v cannot be aimed at; give a failure rate above 0 and at most 1", float64(target))
}
