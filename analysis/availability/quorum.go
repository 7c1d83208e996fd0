package availability

import (
	"time"

	"github.com/raftwave/raftwave/analysis"
)

// MaxNodes is the largest cluster that the models accept.
const MaxNodes = 10_000

// A Quorum is the rule for how many nodes must be up and honest.
type Quorum int

// The zero Quorum is Majority.
const (
	Majority  Quorum = iota // more than half of all nodes, as in Raft
	TwoThirds               // more than two thirds, as in PBFT
)

// Size returns the fewest of the given nodes that make a quorum.
func (q Quorum) Size(nodes int) int {
	if q == TwoThirds {
		return 2*nodes/3 + 1
	}
	return nodes/2 + 1
}

func (q Quorum) check(nodes int) error {
	if q != Majority && q != TwoThirds {
		return analysis.BadParameter("quorum", "%d is no known rule; use Majority or TwoThirds", q)
	}
	if nodes < 1 || nodes > MaxNodes {
		return analysis.BadParameter("nodes", "%d is out of range; give 1 to %d", nodes, MaxNodes)
	}
	return nil
}

// Uptime is how time divides in the long run. The shares add up to 1, but each
// is summed from its own terms, so the smaller keeps its precision.
type Uptime struct {
	Availability   float64 // share of time with a quorum up
	Unavailability float64 // share of time without
}

// DowntimePerYear returns the time without a quorum in a year of 365.25 days.
func (u Uptime) DowntimePerYear() time.Duration {
	const year = 8766 * time.Hour
	return time.Duration(u.Unavailability * float64(year))
}
