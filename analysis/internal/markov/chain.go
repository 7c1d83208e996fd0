// Package markov solves the continuous-time Markov chains that the
// availability and voting models share. It adds and multiplies only
// non-negative numbers, so tiny probabilities keep their precision. Callers check
// their input. Rates are per second.
package markov

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raftwave/raftwave/analysis"
)

// maxWork bounds the multiplications of one transient solution: a few seconds.
const maxWork = 2e9

// CheckTime refuses a time before the start.
func CheckTime(at time.Duration) error {
	if at < 0 {
		return analysis.BadParameter("at", "%v is negative; give 0s or more", at)
	}
	return nil
}

// A Chain is a set of states, numbered from 0, and the rates between them.
type Chain struct {
	leave []float64 // total rate out of each state
	moves []move
}

type move struct {
	from, to int32
	rate     float64
}

// NewChain returns a chain whose states are all absorbing until Add joins them.
func NewChain(states int) *Chain { return &Chain{leave: make([]float64, states)} }

// Add joins two different states.
func (c *Chain) Add(from, to int, rate float64) {
	if rate > 0 {
		c.moves = append(c.moves, move{int32(from), int32(to), rate})
		c.leave[from] += rate
	}
}

// At returns the probability of each state at time t, having been in state 0
// at time 0. It picks the cheaper of two methods: following one vector costs
// in proportion to t, squaring a matrix to log t but to the cube of the states.
// If both are too much work it refuses at once.
func (c *Chain) At(t time.Duration) ([]float64, error) {
	n := float64(len(c.leave))
	start := make([]float64, len(c.leave))
	start[0] = 1
	jumps := floats.Max(c.leave) * t.Seconds()
	if jumps == 0 {
		return start, nil
	}
	squarings := max(0, math.Ceil(math.Log2(jumps)))
	perJump := n + float64(len(c.moves))
	following := c.lastJump(jumps) * perJump
	squaring := n*c.lastJump(1)*perJump + squarings*n*n*n/4 // vector instructions do about four at once
	switch {
	case min(following, squaring) > maxWork:
		return nil, analysis.BadParameter("at", "%v is too long to follow a chain of %d states at these rates; "+
			"give a shorter time or fewer nodes", t, len(c.leave))
	case following <= squaring:
		return c.uniformize(start, jumps), nil
	}
	return c.square(jumps, int(squarings)), nil
}

// lastJump is where a Poisson series of the given mean may be cut. The
// allowance for distance lets even a short time reach the far states.
func (c *Chain) lastJump(mean float64) float64 {
	distance := min(float64(len(c.leave)), 500)
	return math.Ceil(mean + 10*math.Sqrt(mean) + 20 + distance)
}

// uniformize is uniformization: every state jumps at the rate of the busiest, the
// others partly to themselves, so the number of jumps is Poisson. It
// overwrites now.
func (c *Chain) uniformize(now []float64, jumps float64) []float64 {
	pace := floats.Max(c.leave)
	sum, next := make([]float64, len(now)), make([]float64, len(now))
	for k, last := 0.0, c.lastJump(jumps); k <= last; k++ {
		logFactorial, _ := math.Lgamma(k + 1)
		if weight := math.Exp(k*math.Log(jumps) - jumps - logFactorial); weight > 0 {
			floats.AddScaled(sum, weight, now)
		}
		for i, p := range now {
			if p < 1e-290 { // subnormal numbers are a hundred times slower
				p, now[i] = 0, 0
			}
			next[i] = p * (pace - c.leave[i])
		}
		for _, m := range c.moves {
			next[m.to] += now[m.from] * m.rate
		}
		floats.ScaleTo(now, 1/pace, next)
	}
	normalize(sum)
	return sum
}

// square finds the transition matrix of a short step and doubles the step.
func (c *Chain) square(jumps float64, times int) []float64 {
	n := len(c.leave)
	step, doubled := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		from := make([]float64, n)
		from[i] = 1
		step.SetRow(i, c.uniformize(from, math.Ldexp(jumps, -times)))
	}
	for range times {
		doubled.Mul(step, step)
		for i := range n {
			normalize(doubled.RawRowView(i)) // or rounding would double with the step
		}
		step, doubled = doubled, step
	}
	return step.RawRowView(0)
}

func normalize(p []float64) {
	total := floats.Sum(p)
	for i := range p {
		p[i] /= total
	}
}
