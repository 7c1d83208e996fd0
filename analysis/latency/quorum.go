package latency

import "github.com/raftwave/raftwave/analysis/internal/prob"

// quorum turns the followers' times into the time of a commit, which is their
// order statistic.
type quorum struct {
	kinds  []Follower // distinct, and none is down
	counts []int      // of each kind
	needed int
}

// of returns the survival of the time to a quorum of independent followers.
// It calls each once for every kind.
func (q quorum) of(each func(Follower) survival) survival {
	survivals := make([]survival, len(q.kinds))
	for i, f := range q.kinds {
		survivals[i] = each(f)
	}
	return func(t float64) float64 {
		return q.missed(func(kind int) float64 { return survivals[kind](t) })
	}
}

// missed returns the chance that too few followers are in time, when each is
// late independently with the chance given for its kind.
func (q quorum) missed(late func(kind int) float64) float64 {
	if q.needed == 0 {
		return 0
	}
	if len(q.kinds) == 1 {
		return min(1, prob.BinomialAtLeast(q.counts[0], q.counts[0]-q.needed+1, min(1, late(0))))
	}
	// Counts that reach the quorum drop out, so the rest is a sum of its own
	// terms and a tiny chance keeps its precision.
	inTime := make(prob.PMF, q.needed)
	inTime[0] = 1
	for kind, count := range q.counts {
		p := min(1, late(kind))
		for ; count > 0 && p < 1; count-- {
			for k := len(inTime) - 1; k > 0; k-- {
				inTime[k] = inTime[k]*p + inTime[k-1]*(1-p)
			}
			inTime[0] *= p
		}
	}
	return min(1, inTime.AtMost(q.needed-1))
}
