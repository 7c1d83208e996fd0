package phases

import "github.com/raftwave/raftwave/analysis/internal/prob"

// counts are the states of identical backups: a state is how many are active.
type counts struct{ Cluster }

func (c counts) len() int { return len(c.backups) + 1 }

func (counts) active(state int) int { return state }

func (c counts) through(j, entering int, after []float64) float64 {
	sum := 0.0
	for dropped, chance := range prob.Binomial(entering, c.dropout(j, entering)) {
		sum += chance * after[entering-dropped]
	}
	return min(sum, 1)
}

// dropout is the chance that a given one of the backups entering phase j does
// not come through it (eq. 12).
func (c counts) dropout(j, entering int) float64 {
	each := c.backups[0]
	if c.protocol.phases[j].pattern != manyToMany {
		return each.dropout(c.protocol.phases[j].pattern)
	}
	others := max(entering-1, 0)
	return prob.BinomialAtLeast(others, others-c.peersNeeded()+1, float64(each.PeerLoss[0]))
}

// dropout is the chance that a backup does not come through a phase whose
// outcome does not depend on the other backups.
func (b Backup) dropout(p pattern) float64 {
	switch p {
	case oneToMany:
		return float64(b.DownLoss)
	case manyToOne:
		return float64(b.UpLoss)
	default: // the start
		return float64(b.NodeFailure)
	}
}
