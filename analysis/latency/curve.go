package latency

import (
	"sort"
	"time"
)

// traceBoxes sets how finely trace follows a survival: no segment's box covers
// more than one part in this many of the area under the curve. The error of
// the trapezoid rule is far smaller than its box.
const traceBoxes = 20_000

// curve is a piecewise linear survival function. It is 1 before the first knot
// and keeps the last knot's value after that one.
type curve []knot

type knot struct {
	t, late float64
	area    float64 // under the curve from here to the last knot
}

// trace follows s from where it leaves 1 to where it is negligible, with most
// knots where it falls fastest.
func trace(s survival) curve {
	first, last := s.reaches(1-negligible), s.reaches(negligible)
	if last <= first {
		return curve{{t: first.Seconds()}}
	}
	var area float64 // at least: that of the largest rectangle found under s
	for width := last - first; width > 0; width /= 2 {
		area = max(area, width.Seconds()*s.after(first+width-1))
	}
	head, box := s.after(first), (first.Seconds()/8+area)/traceBoxes
	c := curve{{t: first.Seconds(), late: head}}
	var split func(from, to time.Duration, high, low float64)
	split = func(from, to time.Duration, high, low float64) {
		if to-from <= 1 || (to-from).Seconds()*(high-low) <= box {
			c = append(c, knot{t: to.Seconds(), late: low})
			return
		}
		middle := from + (to-from)/2
		late := s.after(middle)
		split(from, middle, high, late)
		split(middle, to, late, low)
	}
	split(first, last, head, 0)
	return c.withAreas()
}

func (c curve) withAreas() curve {
	for i := len(c) - 2; i >= 0; i-- {
		c[i].area = c[i+1].area + (c[i+1].t-c[i].t)*(c[i].late+c[i+1].late)/2
	}
	return c
}

func (c curve) start() float64 { return c[0].t }
func (c curve) end() float64   { return c[len(c)-1].t }
func (c curve) mean() float64  { return c[0].t + c[0].area }

// at returns the survival at t, and the area under the curve from t on.
func (c curve) at(t float64) (late, area float64) {
	i := sort.Search(len(c), func(i int) bool { return c[i].t > t })
	switch i {
	case 0:
		return 1, c.mean() - t
	case len(c):
		return c[i-1].late, 0
	}
	left, right := c[i-1], c[i]
	late = right.late + (left.late-right.late)*(right.t-t)/(right.t-left.t)
	return late, right.area + (right.t-t)*(late+right.late)/2
}

func (c curve) late(t float64) float64 {
	late, _ := c.at(t)
	return late
}

// samples returns n equally likely times that stand for the curve, or just one
// if it is a single time.
func (c curve) samples(n int) []float64 {
	if len(c) == 1 {
		return []float64{c.start()}
	}
	times := make([]float64, n)
	for i := range times {
		times[i] = survival(c.late).reaches((float64(i) + 0.5) / float64(n)).Seconds()
	}
	return times
}
