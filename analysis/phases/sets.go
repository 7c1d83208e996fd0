package phases

import (
	"math/bits"

	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// sets are the states of unequal backups: bit i of a state is set if backup i
// is active.
type sets struct{ Cluster }

func (s sets) len() int { return 1 << len(s.backups) }

func (sets) active(state int) int { return bits.OnesCount(uint(state)) }

func (s sets) through(j, entering int, after []float64) float64 {
	var dropout [MaxUnequalBackups]float64
	for i := range s.backups {
		if entering&(1<<i) != 0 {
			dropout[i] = s.dropout(j, entering, i)
		}
	}
	return min(overSubsets(entering, entering, &dropout, after), 1)
}

// overSubsets settles the undecided members of a set one at a time. Losing a
// backup never helps, so a set that is sure to fail needs no more splitting.
func overSubsets(set, undecided int, dropout *[MaxUnequalBackups]float64, after []float64) float64 {
	if undecided == 0 || after[set] == 1 {
		return after[set]
	}
	i := bits.TrailingZeros(uint(undecided))
	undecided &^= 1 << i
	return dropout[i]*overSubsets(set&^(1<<i), undecided, dropout, after) +
		(1-dropout[i])*overSubsets(set, undecided, dropout, after)
}

// dropout is the chance that backup i, one of the set entering phase j, does
// not come through it (eq. 1).
func (s sets) dropout(j, entering, i int) float64 {
	if p := s.protocol.phases[j].pattern; p != manyToMany {
		return s.backups[i].dropout(p)
	}
	losses := make([]radio.Probability, 0, MaxUnequalBackups)
	for u, loss := range s.backups[i].PeerLoss {
		if u != i && entering&(1<<u) != 0 {
			losses = append(losses, loss)
		}
	}
	return prob.AtLeast(losses, len(losses)-s.peersNeeded()+1)
}
