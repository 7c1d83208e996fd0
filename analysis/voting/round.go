package voting

import (
	"cmp"
	"math"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/markov"
	"github.com/raftwave/raftwave/transport/radio"
)

// A Round is one vote on one batch. It starts with every node up. A node that
// has not yet voted votes or fails, whichever comes first; a failed one comes
// back and may still vote; a vote, once cast, stands. 2f + 1 approvals make a
// block. Rejections and failed nodes that add up to f + 1 make an orphan.
type Round struct {
	Voters   Voters
	VoteRate Rate              // γ, of each node
	Approve  radio.Probability // p, that a vote approves
}

// Outcome is how a round ends. The mean time of an ending that never happens,
// or is too rare for a float64, is NaN.
type Outcome struct {
	BlockProbability  float64
	OrphanProbability float64 // summed by itself, so it keeps its precision when tiny
	BlockSeconds      float64 // mean length of a round that makes a block
	OrphanSeconds     float64 // mean length of a round that makes an orphan
	MeanSeconds       float64 // mean length of any round
}

// Solve returns the outcome, in O(f³) steps.
func (r Round) Solve() (Outcome, error) {
	if err := r.check(); err != nil {
		return Outcome{}, err
	}
	s := newSolver(r, 0)
	none, chance, weighted := s.vector(0), s.vector(0), s.vector(0)
	// With h the chance of an ending from each state, the time accrued at rate
	// h is the length of the round counted only when it ends that way.
	ending := func(atBlock, atOrphan float64) (probability, seconds float64) {
		s.solve(chance, none, atBlock, atOrphan)
		s.solve(weighted, chance, 0, 0)
		return chance[0], weighted[0]
	}
	block, blockTime := ending(1, 0)
	orphan, orphanTime := ending(0, 1)
	return Outcome{
		BlockProbability:  block / (block + orphan),
		OrphanProbability: orphan / (block + orphan),
		BlockSeconds:      given(blockTime, block),
		OrphanSeconds:     given(orphanTime, orphan),
		MeanSeconds:       blockTime + orphanTime,
	}, nil
}

// Within returns the two phase-type distributions at one time: the probability
// that a round is over by then, given that it makes a block, and given that it
// makes an orphan. Each is NaN where its mean in Outcome is. For a large f a
// long time is refused as too much work.
func (r Round) Within(at time.Duration) (block, orphan float64, err error) {
	outcome, err := r.Solve()
	if err := cmp.Or(err, markov.CheckTime(at)); err != nil {
		return 0, 0, err
	}
	p, err := r.chain().At(at)
	if err != nil {
		return 0, 0, err
	}
	space := space{r.Voters.Tolerated}
	return min(given(p[space.block()], outcome.BlockProbability), 1),
		min(given(p[space.orphan()], outcome.OrphanProbability), 1), nil
}

// given divides by the probability of a condition, unless that is too small to be precise.
func given(joint, condition float64) float64 {
	if condition < 1e-250 {
		return math.NaN()
	}
	return joint / condition
}

func (r Round) check() error {
	if !(r.Approve >= 0 && r.Approve <= 1) {
		return analysis.BadParameter("approve", "%g is no probability; give 0 to 1", r.Approve)
	}
	return cmp.Or(r.Voters.check(), r.VoteRate.check("vote rate"))
}
