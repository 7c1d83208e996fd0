package latency

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// axisGrowth is the relative distance between neighbouring times on an axis.
const axisGrowth = 0.01

// axis is a rising list of times from 0, spaced so that one distribution can hold both
// a round trip of a millisecond and a back-off of ten seconds.
type axis []float64

// masses holds the chance of each time on an axis. Nil is all zeros.
type masses []float64

// newAxis returns an axis up to end that is evenly spaced well below scale,
// and geometrically above.
func newAxis(scale, end float64) axis {
	a := make(axis, int(math.Log1p(end/scale)/axisGrowth)+2)
	for i := range a {
		a[i] = scale * math.Expm1(float64(i)*axisGrowth)
	}
	return a
}

func (m masses) total() float64 { return floats.Sum(m) }

// trimmed returns m without the end that holds less than the given chance.
func (m masses) trimmed(chance float64) masses {
	for len(m) > 0 {
		if chance -= m[len(m)-1]; chance <= 0 {
			break
		}
		m = m[:len(m)-1]
	}
	return m
}

// takeLast moves the mass at the end of the axis out of m.
func (m masses) takeLast() masses {
	last := len(m) - 1
	if m[last] == 0 {
		return nil
	}
	taken := make(masses, len(m))
	taken[last], m[last] = m[last], 0
	return taken
}

func (a axis) open(m *masses) masses {
	if *m == nil {
		*m = make(masses, len(a))
	}
	return *m
}

// shift adds a share of from to into, later by delay. A mass that falls
// between two times is split so that the mean is kept.
func (a axis) shift(into *masses, from masses, delay, share float64) {
	if from == nil || share < negligible {
		return
	}
	to, j, last := a.open(into), 0, len(a)-1
	for i, mass := range from {
		if mass == 0 {
			continue
		}
		t := min(a[i]+delay, a[last])
		for a[j+1] < t {
			j++
		}
		upper := (t - a[j]) / (a[j+1] - a[j])
		to[j] += share * mass * (1 - upper)
		to[j+1] += share * mass * upper
	}
}

// edge returns where the cell of time i ends and the next begins.
func (a axis) edge(i int) float64 {
	if i == len(a)-1 {
		return math.Inf(1)
	}
	return (a[i] + a[i+1]) / 2
}

// spread adds a mass that is uniform between two times. Time 0 is kept for
// entries that do not wait at all, so the second cell starts there.
func (a axis) spread(into *masses, mass, from, until float64) {
	to, density := a.open(into), mass/(until-from)
	for i := max(1, sort.Search(len(a), func(i int) bool { return a.edge(i) > from })); from < until; i++ {
		edge := min(a.edge(i), until)
		to[i] += density * (edge - from)
		from = edge
	}
}

// curve returns the survival of m. The mass at time 0 stays a jump, that at
// the end never comes, and each other one is spread over its cell.
func (a axis) curve(m masses) curve {
	c := make(curve, len(a)-1)
	var late float64
	for i := len(c) - 1; i >= 0; i-- {
		late += m[i+1]
		c[i] = knot{t: a.edge(i), late: late}
	}
	c[0].t = 0
	return c.withAreas()
}
