package figures

import (
	"math"
	"testing"
)

func TestReliabilityMarkersFollowTheirCurve(t *testing.T) {
	s := newStudy()
	c := s.noSpare()
	exact, seen := c.Series[2].Points, c.Series[3].Points
	if s.err != nil || len(seen) != len(exact) {
		t.Fatalf("got %d markers for %d points, and error %v", len(seen), len(exact), s.err)
	}
	for i, p := range exact {
		// With f of 2f followers down, every one of the rest must answer.
		if want := 1 - math.Pow(0.9, p.X/2); math.Abs(p.Y-want) > 1e-12 || math.Abs(seen[i].Y-want) > 2.5/math.Sqrt(quorumTrials) {
			t.Errorf("n = %v: curve %v and marker %v, want %v", p.X, p.Y, seen[i].Y, want)
		}
	}
}

func TestSampleDensityHasAreaOne(t *testing.T) {
	points := sampleDensity([]float64{0.5, 1, 1.5, 3}, []float64{0, 2, 4})
	if points[0].X != 1 || points[0].Y != 0.375 || points[1].Y != 0.125 {
		t.Errorf("got %+v", points)
	}
}

func TestQuorumStudyKeepsErrors(t *testing.T) {
	s := newStudy()
	if s.raft(4, 5, 0, 0); s.err == nil {
		t.Error("5 of 4 followers down gave no error")
	}
}
