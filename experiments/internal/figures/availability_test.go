package figures

import (
	"cmp"
	"errors"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/chart"
)

// These are the rows of the table of claims in docs/models/availability.md.
func TestAvailabilityClaims(t *testing.T) {
	sixth := curvesOf(t, "availability-distributions-sixth")
	uniform, poisson, binomial, fixed := sixth[0], sixth[1], sixth[2], sixth[3]
	wantFallingCurves(t, 0, 0, fixed, binomial, uniform)
	wantFallingCurves(t, 0, 0, fixed, poisson, uniform)
	wantFallingCurves(t, 1, 0, curvesOf(t, "availability-distributions-half")...)
	wantFallingCurves(t, 0, 0, curvesOf(t, "availability-ratios")...)
	for nodes, curve := range map[float64]chart.Series{22: fixed, 46: binomial, 49: poisson} {
		if best := slices.MaxFunc(curve.Points, func(a, b chart.Point) int { return cmp.Compare(a.Y, b.Y) }); best.X != nodes {
			t.Errorf("%s peaks at %g nodes, want %g", curve.Name, best.X, nodes)
		}
	}
	for _, curve := range curvesOf(t, "availability-byzantine") {
		if curve.Points[13].Y < 0.4 || curve.Points[14].Y != 0 {
			t.Errorf("%s does not drop to zero between 13 and 14 Byzantine nodes: %v", curve.Name, curve.Points[13:])
		}
	}
}

func TestACurveKeepsAnError(t *testing.T) {
	errs := []error{nil, errors.ErrUnsupported, nil}
	register("test-error", func(s *study) (c chart.Chart) {
		addCurve(&c, "", chart.Line, 0, 2, func(x int) float64 {
			s.keep(errs[x])
			return 0
		})
		return c
	})
	t.Cleanup(func() { delete(registry, "test-error") })
	if _, err := registry["test-error"](); !errors.Is(err, errs[1]) {
		t.Errorf("got %v, want %v", err, errs[1])
	}
}
