package power

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxSteps = 200
	// converged is the gain in score, and so the relative gain in failure rate,
	// below which a step is not worth taking.
	converged = 1e-11
	// longestStep bounds one step's change in a log power.
	longestStep = 2.0
)

// descent is one run of sequential quadratic programming. Its variables are log
// powers, in which the score is convex as long as losses are small. Every
// iterate spends the budget exactly, so the score is its own merit function.
type descent struct {
	*space
	free   []int // the variables that it may change
	budget float64

	x     split
	g     []float64 // the gradient at x, for all variables
	price float64   // the budget's multiplier: the score that one more watt would gain
	// hessian is a BFGS estimate for the Lagrangian, in variables scaled by the
	// curvature that each has alone, so that the identity is a good start.
	hessian *mat.SymDense
}

// descend returns the local minimum that lies downhill from power, changing only the free variables.
func (s *space) descend(ctx context.Context, power []float64, free []int, budget float64) split {
	s.fit(power, free, budget)
	d := descent{space: s, free: free, budget: budget, x: s.objective.evaluate(power)}
	if len(free) < 2 || d.x.flat() || d.x.total < budget*(1-rounding) { // the last: all are at their maximum
		return d.x
	}
	d.g = s.objective.gradient(d.x)
	d.price = -sum(d.g) / budget
	if d.price*budget < converged {
		return d.x
	}
	d.resetHessian()
	for range maxSteps {
		if ctx.Err() != nil || !d.step() || d.abandoning() {
			break
		}
	}
	return d.x
}

func (d *descent) resetHessian() {
	d.hessian = mat.NewSymDense(len(d.free), nil)
	for k := range d.free {
		d.hessian.SetSym(k, k, 1)
	}
}

// step improves x, and reports whether another step might.
func (d *descent) step() bool {
	q, scale := d.subproblem()
	move, price, ok := q.solve()
	if !ok {
		d.resetHessian()
		return true
	}
	promise := -floats.Dot(q.g, move)
	if promise < converged {
		return false
	}
	floats.Div(move, scale)
	next, ok := d.lineSearch(move, promise)
	if !ok {
		return false
	}
	last, lastG := d.x, d.g
	if d.x = next; next.flat() {
		return false
	}
	d.g = d.objective.gradient(next)
	d.price = max(price, d.price/10)
	d.updateHessian(last, lastG, scale)
	return true
}

// subproblem returns the quadratic model at x, whose variable k is the change
// in a log power times scale[k].
func (d *descent) subproblem() (q qp, scale []float64) {
	column := func() []float64 { return make([]float64, len(d.free)) }
	q, scale = qp{h: d.hessian, g: column(), a: column(), low: column(), high: column()}, column()
	for k, j := range d.free {
		l, power := d.variables[j], d.x.power[j]
		scale[k] = math.Sqrt(d.price*power - d.g[j]*d.objective.curvature(d.x, j))
		q.g[k], q.a[k] = d.g[j]/scale[k], power/scale[k]
		q.low[k], q.high[k] = math.Log(l.low/power)*scale[k], math.Log(l.high/power)*scale[k]
	}
	return q, scale
}

// lineSearch backtracks along move until the score falls by enough of the predicted amount.
func (d *descent) lineSearch(move []float64, promise float64) (split, bool) {
	for part := min(1, longestStep/floats.Norm(move, math.Inf(1))); part*promise > converged/100; part /= 2 {
		power := slices.Clone(d.x.power)
		var inside []int
		for k, j := range d.free {
			switch l, p := d.variables[j], power[j]*math.Exp(part*move[k]); {
			case p <= l.low*(1+rounding):
				power[j] = l.low
			case p >= l.high*(1-rounding):
				power[j] = l.high
			default:
				power[j], inside = p, append(inside, j)
			}
		}
		d.fit(power, inside, d.budget) // those at a bound stay there if they can
		if math.Abs(sum(power)-d.budget) > d.budget*rounding/2 {
			d.fit(power, d.free, d.budget)
		}
		if next := d.objective.evaluate(power); next.score <= d.x.score-1e-4*part*promise {
			return next, true
		}
	}
	return split{}, false
}

// updateHessian makes the BFGS update for the step from last, with Powell's damping to
// keep the estimate positive definite where the score is not convex.
func (d *descent) updateHessian(last split, lastG, scale []float64) {
	n := len(d.free)
	step, change := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for k, j := range d.free {
		moved := math.Log(d.x.power[j] / last.power[j])
		if math.Abs(moved) > 0.5 { // too far for the scales to have held
			d.resetHessian()
			return
		}
		step.SetVec(k, moved*scale[k])
		change.SetVec(k, (d.g[j]-lastG[j]+d.price*(d.x.power[j]-last.power[j]))/scale[k])
	}
	var expected mat.VecDense
	expected.MulVec(d.hessian, step)
	model, seen := mat.Dot(step, &expected), mat.Dot(step, change)
	if model <= 0 {
		return
	}
	if seen < 0.2*model {
		trust := 0.8 * model / (model - seen)
		change.ScaleVec(trust, change)
		change.AddScaledVec(change, 1-trust, &expected)
		seen = 0.2 * model
	}
	d.hessian.SymRankOne(d.hessian, -1/model, &expected)
	d.hessian.SymRankOne(d.hessian, 1/seen, change)
}

// abandoning reports whether a follower's power is tending to 0. A log power never
// gets there, and the start that leaves this follower dark covers the case.
func (d *descent) abandoning() bool {
	const negligible = 1e-4
	for _, j := range d.free {
		l, power := d.variables[j], d.x.power[j]
		if l.rest == 0 && d.objective.reach(d.x, j) < negligible && -d.g[j] < negligible*d.price*power {
			return true
		}
	}
	return false
}

// fit scales the free powers by one factor, each within its bounds, to bring the
// total as near the budget as it can. Whichever bounds are overstepped by more
// in sum must hold in the answer, so each round settles some powers for good.
func (s *space) fit(power []float64, free []int, budget float64) {
	open := make([]bool, len(power))
	for _, j := range free {
		open[j] = true
	}
	for settled := true; settled; {
		spare, weight := budget, 0.0
		for j, p := range power {
			if open[j] {
				weight += p
			} else {
				spare -= p
			}
		}
		excess := 0.0
		for _, j := range free {
			if l, p := s.variables[j], power[j]/weight*spare; open[j] {
				excess += p - min(max(p, l.low), l.high)
			}
		}
		settled = false
		for _, j := range free {
			switch l, p := s.variables[j], power[j]/weight*spare; {
			case open[j] && excess >= 0 && p > l.high:
				power[j], open[j], settled = l.high, false, true
			case open[j] && excess <= 0 && p < l.low:
				power[j], open[j], settled = l.low, false, true
			}
		}
		for _, j := range free {
			if open[j] && !settled {
				power[j] = power[j] / weight * spare
			}
		}
	}
}
