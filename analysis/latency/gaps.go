package latency

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// gaps is the distribution of how long an idle sender waits before its next append:
// until a request arrives or Raft's commit timer fires, min(Exp(λ), U(c, 2c)).
type gaps struct {
	rate  float64 // λ
	timer float64 // c; 0 if there is none
}

func (c Cluster) gaps() gaps { return gaps{c.Rate, c.CommitTimeout.Seconds()} }

func (g gaps) late(t float64) float64 {
	return math.Exp(-g.rate*max(t, 0)) * g.timerLate(t)
}

// timerLate is the survival of the commit timer alone.
func (g gaps) timerLate(t float64) float64 {
	if g.timer == 0 {
		return 1
	}
	return min(max(2-t/g.timer, 0), 1)
}

func (g gaps) mean() float64 {
	x := g.rate * g.timer
	switch {
	case x == 0:
		return 1 / g.rate
	case x < 1e-5: // the closed form cancels
		return g.timer * (1.5 - 7*x/6)
	}
	return (1 + math.Exp(-x)*math.Expm1(-x)/x) / g.rate
}

// stream describes the frames of a sender that never waits for a reply.
type stream struct {
	requests, rate float64 // requests and frames a second
	// regularity is 1 - Var/Mean² of a gap: 0 for a Poisson stream, 1 for a clock.
	regularity float64
	// perRequest is how many frames one more request adds. It is below 1
	// because the request also puts off an idle append.
	perRequest float64
}

func (g gaps) stream() stream {
	s := stream{requests: g.rate, rate: 1 / g.mean(), perRequest: 1}
	if g.timer == 0 {
		return s
	}
	// The half of the second moment is also the derivative of the mean by -λ.
	weighted := func(t float64) float64 { return t * g.late(t) }
	half := quad.Fixed(weighted, 0, min(g.timer, 30/g.rate), 32, nil, 0) + quad.Fixed(weighted, g.timer, 2*g.timer, 32, nil, 0)
	s.perRequest = min(half*square(s.rate), 1)
	s.regularity = 2 - 2*s.perRequest
	return s
}
