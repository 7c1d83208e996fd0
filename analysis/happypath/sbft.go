package happypath

import (
	"gonum.org/v1/gonum/floats"

	"github.com/raftwave/raftwave/analysis/internal/prob"
)

// predictSBFT follows eq. 30 to 43, corrected so that they describe one protocol:
//
//   - The collectors are c + 1 of the backups, and a collector's own share
//     crosses no link. The paper grants that in eq. 43 alone.
//   - The primary sends a share too. Eq. 31 leaves it out.
//   - One live collector with a fast quorum puts the request on the fast path,
//     and the slow path runs only otherwise. Eq. 30 and 32 let both run, and
//     for c > 0 their sum can pass 1.
//
// The fifth phase reaches only holders of the request (eq. 40), so every joint
// distribution here counts the collectors that hold it, then the collectors that do not.
func predictSBFT(c cluster) Result {
	s := newSBFT(c)
	holds := c.arrives.and(c.up)
	others := shift(binomial(s.others-1, holds), 1) // the primary holds its own request
	for holding, p := range binomial(s.collectors, holds) {
		s.addCase(holding, p, others)
	}
	proved, executed := s.endSlowPath()

	// Each path's distributions sum to the probability of taking it. A request that
	// no collector could sign counts as a failure of the slow path.
	fastEnd, slowEnd := thin(s.fast.gathered, c.up), thin(executed, c.up)
	onFast, onSlow := floats.Sum(s.fast.start), floats.Sum(s.slow.start)
	first, _ := c.prePrepare()
	return branched(fastEnd.AtLeast(1), slowEnd.AtLeast(1), fastEnd[0]+slowEnd[0],
		first,
		c.phase("fast-sign", s.fast.signed),
		c.pathPhase("fast-proof", s.broadcast(s.fast.start), onSlow),
		c.pathPhase("fast-execute", s.fast.gathered, onSlow),
		c.phase("slow-sign", s.slow.signed),
		c.pathPhase("slow-prepare", s.broadcast(s.slow.start), onFast),
		c.pathPhase("slow-commit", s.slow.gathered, onFast),
		c.pathPhase("slow-proof", proved, onFast),
		c.pathPhase("slow-execute", executed, onFast),
	)
}

// pathPhase is a phase whose count is 0 when the request takes the other path.
func (c cluster) pathPhase(name string, reached prob.PMF, elsewhere float64) Phase {
	all := make(prob.PMF, len(reached))
	all[0] = elsewhere
	mix(all, 1, reached)
	return c.phase(name, all)
}

// sbft sums the cases of the first phase into the distributions of the later ones.
type sbft struct {
	cluster
	collectors, others int
	fast, slow         path
	// committed is indexed by live collectors with a commit proof, then by the
	// other collectors that hold the request, then by its other holders.
	committed []joint
}

// path holds distributions of a count of collectors.
type path struct {
	quorum   quorum   // what the fourth phase asks for
	signed   prob.PMF // C2
	start    prob.PMF // N2, on this path only
	gathered prob.PMF // C4, on this path only
}

func newSBFT(c cluster) *sbft {
	s := &sbft{cluster: c, collectors: c.spares + 1, others: c.n - c.spares - 1}
	newPath := func(need int) path {
		pmfs := newJoint(2, s.collectors)
		return path{quorum: s.newQuorum(need), signed: pmfs[0], start: pmfs[1], gathered: pmfs[2]}
	}
	s.fast, s.slow = newPath(c.f+1), newPath(2*c.f+c.spares+1)
	for range s.collectors + 1 {
		s.committed = append(s.committed, newJoint(s.collectors, s.others))
	}
	return s
}

// addCase adds the runs in which holding collectors have the request. The distribution
// of how many other replicas have it is others.
func (s *sbft) addCase(holding int, weight float64, others prob.PMF) {
	if weight == 0 {
		return
	}
	lacking := s.collectors - holding
	fastGathers, slowGathers := s.gathers(s.fast.quorum, holding), s.gathers(s.slow.quorum, holding)
	for count, p := range others {
		fast, slow := s.sign(holding, lacking, holding+count, weight*p)
		s.fast.advance(fast, fastGathers)
		for i, row := range s.slow.advance(slow, slowGathers).thin(s.up) {
			for j, q := range row {
				s.committed[i+j][holding-i][count] += q
			}
		}
	}
}

// sign is the second phase (eq. 30 to 33). It returns the weighted distribution of the
// live collectors that start each path.
func (s *sbft) sign(holding, lacking, shares int, weight float64) (fast, slow joint) {
	slowQuorum, fastQuorum := 2*s.f+s.spares+1, 3*s.f+s.spares+1
	own := splitTiers(shift(binomial(max(shares-1, 0), s.arrives), 1), slowQuorum, fastQuorum)
	bare := splitTiers(binomial(shares, s.arrives), slowQuorum, fastQuorum)
	mix(s.fast.signed, weight, convolve(binomial(holding, own.fast()), binomial(lacking, bare.fast())))
	mix(s.slow.signed, weight, convolve(binomial(holding, own.slow()), binomial(lacking, bare.slow())))

	fast, slow = newJoint(holding, lacking), newJoint(holding, lacking)
	fast.mixPair(weight, binomial(holding, own.fast().and(s.up)), binomial(lacking, bare.fast().and(s.up)))
	fast[0][0] = 0
	slow.mixPair(weight, s.slowOnly(holding, own), s.slowOnly(lacking, bare))
	return fast, slow
}

// slowOnly gives, for each k, the chance that k of the collectors are up with a
// slow quorum and none is up with a fast one.
func (s *sbft) slowOnly(collectors int, t tiers) prob.PMF {
	one := prob.PMF{t.short + (t.between+t.full)*s.up.no, t.between * s.up.yes}
	all := prob.PMF{1}
	for range collectors {
		all = convolve(all, one)
	}
	return all
}

// advance takes the collectors that start the path through the third and
// fourth phases, and returns the distribution of those that gather the quorum.
func (p *path) advance(start joint, gathers [][]joint) joint {
	gathered := newJoint(len(start)-1, len(start[0])-1)
	for i, row := range start {
		for j, weight := range row {
			gathered.mix(weight, gathers[i][j])
		}
	}
	mix(p.start, 1, start.sum())
	mix(p.gathered, 1, gathered.sum())
	return gathered
}

// endSlowPath returns C5 and C6 (eq. 40 to 43).
func (s *sbft) endSlowPath() (proved, executed prob.PMF) {
	proved, executed = make(prob.PMF, s.n+1), make(prob.PMF, s.collectors+1)
	for senders, cases := range s.committed {
		receives := s.receives(1, senders)
		for listeners, others := range cases[:s.collectors-senders+1] {
			collectors, told := shift(binomial(listeners, receives), senders), thin(others, receives)
			mix(proved, 1, convolve(collectors, told))
			told = thin(told, s.up)
			for own, p := range thin(collectors, s.up) {
				for rest, q := range told {
					// Both paths end on f + 1 shares.
					mix(executed, p*q, s.fast.quorum[own+rest][s.collectors][own])
				}
			}
		}
	}
	return proved, executed
}
