package happypath

import "github.com/raftwave/raftwave/analysis/internal/prob"

// quorum tabulates a phase in which SBFT's replicas send shares to the
// collectors. Element [shares][group][own] is the distribution of how many of a group of
// collectors gather enough, when own of them are among the senders.
type quorum [][][]prob.PMF

func (s *sbft) newQuorum(need int) quorum {
	q := make(quorum, s.n+1)
	for shares := range q {
		withOwn, bare := s.receives(need-1, shares-1), s.receives(need, shares)
		q[shares] = [][]prob.PMF{{{1}}}
		for group := 1; group <= s.collectors; group++ {
			smaller := q[shares][group-1]
			pmfs := []prob.PMF{convolve(bare.pmf(), smaller[0])}
			for _, pmf := range smaller {
				pmfs = append(pmfs, convolve(withOwn.pmf(), pmf))
			}
			q[shares] = append(q[shares], pmfs)
		}
	}
	return q
}

// broadcast returns C3: the collectors that send a proof, and every replica
// that hears at least one of them (eq. 34 and 35).
func (s *sbft) broadcast(collectors prob.PMF) prob.PMF {
	reached := make(prob.PMF, s.n+1)
	for senders, p := range collectors {
		mix(reached[senders:], p, binomial(s.n-senders, s.receives(1, senders)))
	}
	return reached
}

// gathers returns the distribution of the collectors that pass the fourth phase (eq. 36
// to 39), for each count of those that send a proof in the third: first among
// the holding collectors that have the request, then among the rest.
func (s *sbft) gathers(q quorum, holding int) [][]joint {
	lacking := s.collectors - holding
	pmfs := make([][]joint, holding+1)
	for i := range pmfs {
		for j := range lacking + 1 {
			receives := s.receives(1, i+j)
			pmfs[i] = append(pmfs[i], q.gather(
				thin(shift(binomial(holding-i, receives), i), s.up),
				thin(shift(binomial(lacking-j, receives), j), s.up),
				binomial(s.others, receives.and(s.up)),
			))
		}
	}
	return pmfs
}

// gather returns how many of two groups of collectors get the quorum, given the
// distributions of the senders in each group and among the other replicas.
func (q quorum) gather(first, second, others prob.PMF) joint {
	passed := newJoint(len(first)-1, len(second)-1)
	inSecond := make(prob.PMF, len(second))
	for shares, groups := range q {
		for i, p := range first {
			clear(inSecond)
			for j, r := range second {
				if rest := shares - i - j; rest >= 0 && rest < len(others) {
					mix(inSecond, r*others[rest], groups[len(second)-1][j])
				}
			}
			passed.mixPair(p, groups[len(first)-1][i], inSecond)
		}
	}
	return passed
}
