package power

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raftwave/raftwave/transport/radio"
)

const (
	// rounding is the relative error allowed in a sum of powers, so that sixteen
	// links of 0.1 W fit in 1.6 W.
	rounding = 1e-12
	// leastRate is near the smallest float64. Lower failure rates count as equal.
	leastRate = 1e-300
)

// solver is a valid problem, ready for searching. It is not safe for concurrent use.
type solver struct {
	space             // a variable for each link
	links   []link    // follower i's are 2i, down, and 2i+1, up
	up      []float64 // ln of the chance that each follower is running
	quorum  int       // followers that must acknowledge
	usable  []int     // followers that acknowledge at all at full power
	limits  Limits    // narrowed
	maxLoss radio.Probability

	before, after []tally    // scratch: the followers before i, and from i on
	menus         [][]option // each follower's pairs of levels, made on first use

	// exactAcks sends the ACK of a fragment at the power of the link back, and not at the fragment's own.
	exactAcks bool
	trips     map[tripKey]trip // if set, every trip that has been worked out
}

func newSolver(p Problem) (*solver, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	n := len(p.Followers)
	s := &solver{quorum: (n + 1) / 2, limits: p.Limits.narrowed(), maxLoss: p.MaxLinkLoss}
	if s.maxLoss == 1 { // allows everything
		s.maxLoss = 0
	}
	for i, f := range p.Followers {
		down, up := newLink(f.Down, p.DownBytes, s.limits, s.maxLoss), newLink(f.Up, p.UpBytes, s.limits, s.maxLoss)
		down.owner, up.owner = i, i
		s.links, s.variables = append(s.links, down, up), append(s.variables, down.variable, up.variable)
		s.up = append(s.up, math.Log1p(-float64(f.NodeFailure)))
		if s.option(i, down.high, up.high).ack > 0 {
			s.usable = append(s.usable, i)
		}
	}
	s.objective, s.before, s.after = s, newTallies(n+1, s.quorum), newTallies(n+1, s.quorum)
	return s, nil
}

// chance is that of a follower acknowledging, and of its not doing so. Either
// may be too small to recover from the other.
type chance struct{ ack, miss float64 }

func chanceOf(logAck float64) chance { return chance{math.Exp(logAck), math.Abs(math.Expm1(logAck))} }

// tally is the distribution of a count of acknowledgements. Its last element
// stands for a quorum or more.
type tally []float64

// newTallies returns tallies of no followers.
func newTallies(count, quorum int) []tally {
	cells := make(tally, count*(quorum+1))
	tallies := make([]tally, count)
	for i := range tallies {
		tallies[i] = cells[i*(quorum+1) : (i+1)*(quorum+1)]
		tallies[i][0] = 1
	}
	return tallies
}

// extend sets t to the tally of from's followers and one more.
func (t tally) extend(from tally, c chance) {
	last := len(t) - 1
	t[last] = from[last] + from[last-1]*c.ack
	for k := last - 1; k > 0; k-- {
		t[k] = from[k]*c.miss + from[k-1]*c.ack
	}
	t[0] = from[0] * c.miss
}

// convolve returns the sum of a[j]·b[k-j].
func convolve(a, b []float64, k int) float64 {
	total := 0.0
	for j := 0; j <= k; j++ {
		total += a[j] * b[k-j]
	}
	return total
}

// split is a power for each link, evaluated.
type split struct {
	power   []float64
	slope   []float64 // of each link's log delivery, by its log power
	chances []chance
	total   float64
	failure float64
	success float64
	// score is ln(failure/success), which is minimised. It is the log failure rate
	// where that is small, and unlike it still has a slope where the rate is near 1.
	score float64
	// byLeader is set if the powers are nodes'. The other figures are then those of the worst.
	byLeader []split
}

// trip is a follower's chance of acknowledging, and the slope of its logarithm by each log power.
type trip struct {
	chance
	down, up float64
}

type tripKey struct {
	follower int
	down, up float64
}

func (s *solver) trip(i int, down, up float64) trip {
	if t, known := s.trips[tripKey{i, down, up}]; known {
		return t
	}
	var t trip
	there, back := s.links[2*i], s.links[2*i+1]
	if s.exactAcks && (there.fragmented() || back.fragmented()) {
		const step = 1e-6
		both := func(down, up float64) float64 {
			return there.logTransfer(down, back, up) + back.logTransfer(up, there, down)
		}
		value := both(down, up)
		if t.chance = chanceOf(s.up[i] + value); t.ack > 0 {
			t.down, t.up = (both(down*(1+step), up)-value)/step, (both(down, up*(1+step))-value)/step
		}
	} else {
		var out, home float64
		out, t.down = there.logDelivery(down)
		home, t.up = back.logDelivery(up)
		t.chance = chanceOf(s.up[i] + out + home)
	}
	if s.trips != nil {
		s.trips[tripKey{i, down, up}] = t
	}
	return t
}

func (s *solver) evaluate(power []float64) split {
	x := split{power: power, slope: make([]float64, len(power)), chances: make([]chance, len(s.up)), total: sum(power)}
	for i := range s.up {
		t := s.trip(i, power[2*i], power[2*i+1])
		x.chances[i], x.slope[2*i], x.slope[2*i+1] = t.chance, t.down, t.up
		s.before[i+1].extend(s.before[i], x.chances[i])
	}
	all := s.before[len(s.up)]
	x.failure, x.success = min(sum(all[:s.quorum]), 1), all[s.quorum]
	if x.success == 0 { // the sum may round to less
		x.failure = 1
	}
	x.score = math.Log(max(x.failure, leastRate)) - math.Log(max(x.success, leastRate))
	return x
}

// flat reports whether x lies where the score no longer tells plans apart.
func (x split) flat() bool { return x.failure <= leastRate || x.success <= leastRate }

// gradient returns the exact derivative of the score by each link's log power.
// A follower matters just when the others are one short of a quorum, and the
// tallies before and after it give that chance for all in O(n²).
func (s *solver) gradient(x split) []float64 {
	n := len(x.chances)
	for i := range n {
		s.before[i+1].extend(s.before[i], x.chances[i])
		s.after[n-1-i].extend(s.after[n-i], x.chances[n-1-i])
	}
	g := make([]float64, 2*n)
	for i, c := range x.chances {
		pivotal := c.ack * convolve(s.before[i], s.after[i+1], s.quorum-1)
		weight := pivotal/x.failure + pivotal/x.success
		g[2*i], g[2*i+1] = -weight*x.slope[2*i], -weight*x.slope[2*i+1]
	}
	return g
}

// curvature is 1 for Rayleigh fading, and more for the steeper fading models.
func (s *solver) curvature(x split, j int) float64 {
	const step = 1e-3
	_, slope := s.links[j].logDelivery(x.power[j] * (1 + step))
	if slope <= 0 || x.slope[j] <= 0 {
		return 1
	}
	return max(math.Log(x.slope[j]/slope)/step, 0.5)
}

func (s *solver) reach(x split, j int) float64 { return x.chances[j/2].ack }

func sum(v []float64) float64 { return floats.Sum(v) }
