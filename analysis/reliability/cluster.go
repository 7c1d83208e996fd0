package reliability

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// MaxFollowers is the most followers that a Cluster may have.
const MaxFollowers = 2000

// Cluster is a leader and its followers. Make one with Equal or Unequal; the
// zero value is a leader alone.
type Cluster struct {
	live  []Follower // the followers not known to be down
	down  int        // the paper's s; they still count towards the quorum's size
	equal bool       // live is not empty and all alike, so counts can stand for sets
}

// Equal returns a cluster of identical followers, of which down are already down.
func Equal(followers, down int, each Follower) (Cluster, error) {
	if err := checkSize(followers, down); err != nil {
		return Cluster{}, err
	}
	if err := each.check(); err != nil {
		return Cluster{}, err
	}
	live := slices.Repeat([]Follower{each}, followers-down)
	return Cluster{live: live, down: down, equal: len(live) > 0}, nil
}

// Unequal returns a cluster of the given followers. One that is already down
// has a NodeFailure of 1.
func Unequal(followers []Follower) (Cluster, error) {
	if err := checkSize(len(followers), 0); err != nil {
		return Cluster{}, err
	}
	for i, follower := range followers {
		if err := follower.check(); err != nil {
			return Cluster{}, fmt.Errorf("follower %d: %w", i+1, err)
		}
	}
	return Cluster{live: slices.Clone(followers)}, nil
}

// Followers returns n, the number of followers, those already down included.
func (c Cluster) Followers() int { return len(c.live) + c.down }

// FailureRate returns the probability that one attempt misses a quorum (eq. 9,
// or eq. 18 for identical followers). Below about 1e-308 it underflows to 0, where
// Log10FailureRate does not.
func (c Cluster) FailureRate() radio.Probability {
	if c.equal {
		return radio.Probability(prob.BinomialAtLeast(len(c.live), c.fatal(), c.sharedJoint()))
	}
	return radio.Probability(prob.AtLeast(c.joint(), c.fatal()))
}

// Log10FailureRate returns the logarithm of FailureRate, and -Inf only for a
// cluster that cannot fail.
func (c Cluster) Log10FailureRate() float64 {
	if c.equal {
		return prob.LogBinomialAtLeast(len(c.live), c.fatal(), c.sharedJoint()) / math.Ln10
	}
	return prob.LogAtLeast(c.joint(), c.fatal()) / math.Ln10
}

// fatal is the fewest live followers whose silence costs the quorum: f + 1 - s,
// or 0 when the quorum is already lost.
func (c Cluster) fatal() int { return max(Tolerated(c.Followers())+1-c.down, 0) }

// sharedJoint is the joint failure rate of each follower of an equal cluster.
func (c Cluster) sharedJoint() float64 { return float64(c.live[0].JointFailure()) }

func (c Cluster) joint() []radio.Probability {
	joint := make([]radio.Probability, len(c.live))
	for i, follower := range c.live {
		joint[i] = follower.JointFailure()
	}
	return joint
}

func (c Cluster) withoutLinkLoss() Cluster {
	return c.changed(func(f Follower) Follower { return Follower{NodeFailure: f.NodeFailure} })
}

func (c Cluster) withoutNodeFailure() Cluster {
	return c.changed(func(f Follower) Follower { return Follower{DownLoss: f.DownLoss, UpLoss: f.UpLoss} })
}

// changed returns a copy with one change made to every live follower.
func (c Cluster) changed(change func(Follower) Follower) Cluster {
	c.live = slices.Clone(c.live)
	for i, follower := range c.live {
		c.live[i] = change(follower)
	}
	return c
}

func checkSize(followers, down int) error {
	if down < 0 {
		return analysis.BadParameter("down", "%d is negative; give 0 or more", down)
	}
	if followers < 0 || followers > MaxFollowers {
		return analysis.BadParameter("followers", "cannot model %d; give 0 to %d", followers, MaxFollowers)
	}
	if down > followers {
		return analysis.BadParameter("down", "%d is more than there are followers; give at most %d", down, followers)
	}
	return nil
}

func (f Follower) check() error {
	return errors.Join(
		prob.Check("node failure", f.NodeFailure),
		prob.Check("downlink loss", f.DownLoss),
		prob.Check("uplink loss", f.UpLoss),
	)
}
