package figures

import (
	"cmp"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/chart"
)

// These are rows of the table of claims in docs/models/voting.md.
func TestVotingClaims(t *testing.T) {
	for name, ties := range map[string]int{
		"batch":       91, // up to there the capacity is below the two higher arrival rates
		"reliability": 1,  // both start at 1
		"approval":    0, "size": 0, "inherent-repair": 0, "inherent-failure": 0, "operational-repair": 0, "operational-failure": 0,
	} {
		t.Run(name, func(t *testing.T) { wantFallingCurves(t, 0, ties, curvesOf(t, "voting-"+name)...) })
	}
	for _, name := range []string{"voting-batch", "voting-approval"} {
		for _, curve := range curvesOf(t, name) {
			p := curve.Points
			if !slices.IsSortedFunc(p, func(a, b chart.Point) int { return cmp.Compare(a.Y, b.Y) }) || !(p[0].Y < p[len(p)-1].Y) {
				t.Errorf("%s: throughput should rise along the curve %s", name, curve.Name)
			}
		}
	}
	for _, name := range []string{"voting-size", "voting-inherent-failure"} {
		curves := curvesOf(t, name)
		sound, frail := curves[0].Points, curves[len(curves)-1].Points
		if sound[len(sound)-1].Y <= sound[0].Y || frail[len(frail)-1].Y >= frail[0].Y {
			t.Errorf("%s: more nodes should help when they seldom fail, and hurt when they often do", name)
		}
	}
}
