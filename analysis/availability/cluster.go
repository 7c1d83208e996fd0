package availability

import (
	"math"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/prob"
)

// Cluster is the paper's model. Each node that is up breaks down at rate ξ. One
// repairer serves the honest nodes and another the Byzantine ones, each at rate
// η. The cluster is available while the honest nodes that are up make a quorum
// of all nodes.
//
// The two groups never interact, so the paper's chain (its equation 4) is a
// product of two birth-death chains, and the honest nodes that are up follow a
// Poisson distribution of mean η/ξ cut off at their number. That replaces the paper's
// singular value decomposition, and takes O(Nodes) steps for any Count.
type Cluster struct {
	Nodes     int
	Byzantine Count   // nil means none
	Ratio     float64 // ξ/η; 0 means that nodes never break down
	Quorum    Quorum  // the paper's is TwoThirds
}

// Solve returns the availability, averaged over the number of Byzantine nodes
// (the paper's equations 5 and 6).
func (c Cluster) Solve() (Uptime, error) {
	if err := c.check(); err != nil {
		return Uptime{}, err
	}
	given := c.byHonest()
	var mean Uptime
	for f, p := range c.count().pmf(c.Nodes) {
		mean.Availability += p * given[c.Nodes-f].Availability
		mean.Unavailability += p * given[c.Nodes-f].Unavailability
	}
	// Rounding can take a sum just past 1, so both are divided by their total.
	total := mean.Availability + mean.Unavailability
	return Uptime{mean.Availability / total, mean.Unavailability / total}, nil
}

// byHonest returns the uptime for each number of honest nodes from 0 to Nodes.
func (c Cluster) byHonest() []Uptime {
	quorum := c.Quorum.Size(c.Nodes)
	given := make([]Uptime, c.Nodes+1)
	short, enough := math.Inf(-1), math.Inf(-1) // log weights of the states below and from the quorum
	for honest, w := range logPoissonWeights(-math.Log(c.Ratio), c.Nodes) {
		switch {
		case honest < quorum:
			short = prob.LogAdd(short, w)
			given[honest].Unavailability = 1
		case c.Ratio == 0:
			given[honest].Availability = 1
		default:
			enough = prob.LogAdd(enough, w)
			total := prob.LogAdd(short, enough)
			given[honest] = Uptime{math.Exp(enough - total), math.Exp(short - total)}
		}
	}
	return given
}

func (c Cluster) count() Count {
	if c.Byzantine == nil {
		return Fixed(0)
	}
	return c.Byzantine
}

func (c Cluster) check() error {
	if err := c.Quorum.check(c.Nodes); err != nil {
		return err
	}
	if !(c.Ratio >= 0) || math.IsInf(c.Ratio, 1) {
		return analysis.BadParameter("ratio", "%g is no ratio of two rates; give a finite number, 0 or more", c.Ratio)
	}
	return c.count().check(c.Nodes)
}
