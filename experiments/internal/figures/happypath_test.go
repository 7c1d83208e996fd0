package figures

import (
	"math"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/analysis/happypath"
	"github.com/raftwave/raftwave/experiments/internal/chart"
)

func TestHappyPathContourLiesOnItsLevel(t *testing.T) {
	// With no crashes, a given one of 40 replicas finishes this often at 15% loss.
	if p := newStudy().crossing(0.44180852, 1); p.X != 0 || math.Abs(p.Y-0.15) > 2e-4 {
		t.Errorf("the contour meets the loss axis at %+v, want 15%%", p)
	}
}

func TestHappyPathMarkersFollowTheirCurves(t *testing.T) {
	s := newStudy()
	c := s.checkRate(bftCrash, "")
	for pair := range slices.Chunk(c.Series, 2) {
		for _, seen := range pair[1].Points {
			at := slices.IndexFunc(pair[0].Points, func(p chart.Point) bool { return p.X == seen.X })
			// Five standard errors, at the most that a share can vary.
			if want := pair[0].Points[at].Y; !(math.Abs(seen.Y-want) < 2.5/math.Sqrt(bftRequests)) {
				t.Errorf("%s at %g is %g, and its curve %g", pair[1].Name, seen.X, seen.Y, want)
			}
		}
	}
	if len(c.Series) != 4 || s.err != nil {
		t.Errorf("got %d series and error %v, want two pairs", len(c.Series), s.err)
	}
}

func TestHappyPathStudyKeepsErrors(t *testing.T) {
	s := newStudy()
	if got := s.predict(happypath.Model{}, bftReplica); !math.IsNaN(got) || s.err == nil {
		t.Errorf("an empty model gave %g and error %v", got, s.err)
	}
}
