package voting

import (
	"cmp"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/markov"
)

// MaxTolerated is the largest f that the models accept. A round then has about
// a million states.
const MaxTolerated = 100

// A Rate is a mean number of events per second. The models accept 1e-12 to
// 1e12, and 0 where a field says so.
type Rate float64

func (r Rate) check(name string) error {
	if !(r >= 1e-12 && r <= 1e12) {
		return analysis.BadParameter(name, "%g a second is out of range; give 1e-12 to 1e12", r)
	}
	return nil
}

func (r Rate) checkOrZero(name string) error {
	if r != 0 && r.check(name) != nil {
		return analysis.BadParameter(name, "%g a second is out of range; give 0, or 1e-12 to 1e12", r)
	}
	return nil
}

// Voters are 3f + 1 nodes that fail and are repaired independently. All start up.
type Voters struct {
	Tolerated  int  // f
	FailRate   Rate // θ, of each node; may be 0
	RepairRate Rate // μ, of each failed node; may be 0
}

// Dependability is how much of the time a system works, and for how long at first.
type Dependability struct {
	Availability        float64 // long-run share of time
	FirstFailureSeconds float64 // mean; +Inf if it never fails
}

// Inherent returns the dependability of the nodes alone, which work while at
// most f have failed (the paper's section 6.1).
func (v Voters) Inherent() (Dependability, error) {
	if err := v.check(); err != nil {
		return Dependability{}, err
	}
	up, _ := v.group().Shares()
	return Dependability{up, v.group().MeanTimeToLoss()}, nil
}

// Reliability returns the probability that no more than f nodes are ever failed
// together from time 0 to at.
func (v Voters) Reliability(at time.Duration) (float64, error) {
	if err := cmp.Or(v.check(), markov.CheckTime(at)); err != nil {
		return 0, err
	}
	return v.group().Reliability(at)
}

func (v Voters) nodes() int { return 3*v.Tolerated + 1 }

func (v Voters) group() markov.Repair {
	return markov.Repair{Nodes: v.nodes(), Spare: v.Tolerated, FailRate: float64(v.FailRate), RepairRate: float64(v.RepairRate)}
}

func (v Voters) check() error {
	if v.Tolerated < 0 || v.Tolerated > MaxTolerated {
		return analysis.BadParameter("tolerated", "%d is out of range; give 0 to %d", v.Tolerated, MaxTolerated)
	}
	return cmp.Or(v.FailRate.checkOrZero("fail rate"), v.RepairRate.checkOrZero("repair rate"))
}
