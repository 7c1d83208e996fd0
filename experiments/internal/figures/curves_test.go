package figures

import (
	"fmt"
	"math"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/chart"
)

func curvesOf(t *testing.T, name string) []chart.Series {
	t.Helper()
	c, err := registry[name]()
	if err != nil {
		t.Fatal(err)
	}
	return c.(chart.Chart).Series
}

// wantFallingCurves checks that each curve lies below the one before it, at every
// point from the index from on. The two may coincide at the first ties of those.
func wantFallingCurves(t *testing.T, from, ties int, curves ...chart.Series) {
	t.Helper()
	if err := checkFallingCurves(from, ties, curves); err != nil {
		t.Error(err)
	}
}

func checkFallingCurves(from, ties int, curves []chart.Series) error {
	if len(curves) < 2 {
		return fmt.Errorf("%d curves are too few to compare", len(curves))
	}
	for i, lower := range curves[1:] {
		upper, last := curves[i], len(lower.Points)-1
		if len(upper.Points) != len(lower.Points) || last <= from+ties {
			return fmt.Errorf("%s has %d points and %s %d, want as many and over %d", upper.Name, len(upper.Points), lower.Name, len(lower.Points), from+ties+1)
		}
		for k := from; k <= last; k++ {
			above, p := upper.Points[k], lower.Points[k]
			ordered := p.Y < above.Y || p.Y == above.Y && k < from+ties
			if !ordered || p.X != above.X || math.IsInf(above.Y-p.Y, 0) {
				return fmt.Errorf("%s is %g at %g, and %s %g at %g", upper.Name, above.Y, above.X, lower.Name, p.Y, p.X)
			}
		}
	}
	return nil
}

func TestCheckFallingCurves(t *testing.T) {
	curve := func(ys ...float64) (s chart.Series) {
		for x, y := range ys {
			s.Points = append(s.Points, chart.Point{X: float64(x), Y: y})
		}
		return s
	}
	top, shifted := curve(0, 5, 5, 5), curve(9, 4, 4, 4)
	shifted.Points[2].X++
	if err := checkFallingCurves(1, 1, []chart.Series{top, curve(9, 5, 4, 4), curve(9, 3, 3, 3)}); err != nil {
		t.Errorf("curves in order were refused: %v", err)
	}
	for name, curves := range map[string][]chart.Series{
		"no curve":                  nil,
		"one curve":                 {top},
		"empty curves":              {{}, {}},
		"an empty lower one":        {top, {}},
		"a short lower one":         {top, curve(0, 4, 4)},
		"a short upper one":         {curve(0, 6, 6), top},
		"one point in range":        {curve(0, 5, 5), curve(0, 4, 4)},
		"a late tie":                {top, curve(0, 4, 5, 4)},
		"a crossing among the ties": {top, curve(0, 6, 4, 4)},
		"other values of x":         {top, shifted},
		"a crossing":                {top, curve(0, 4, 6, 4)},
		"an equal end":              {top, curve(0, 4, 4, 5)},
		"a third out of turn":       {top, curve(0, 3, 3, 3), curve(0, 4, 4, 4)},
		"NaN":                       {top, curve(0, 4, math.NaN(), 4)},
		"an infinity":               {top, curve(0, 4, math.Inf(-1), 4)},
	} {
		if checkFallingCurves(1, 1, curves) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
