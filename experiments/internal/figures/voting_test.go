package figures

import "testing"

// These are rows of the table of claims in docs/models/voting.md.
func TestVotingClaims(t *testing.T) {
	for _, name := range []string{
		"batch", "approval", "size", "inherent-repair", "inherent-failure", "operational-repair", "operational-failure", "reliability",
	} {
		t.Run(name, func(t *testing.T) { wantFallingCurves(t, 0, curvesOf(t, "voting-"+name)...) })
	}
	for _, name := range []string{"voting-size", "voting-inherent-failure"} {
		curves := curvesOf(t, name)
		sound, frail := curves[0].Points, curves[len(curves)-1].Points
		if sound[len(sound)-1].Y <= sound[0].Y || frail[len(frail)-1].Y >= frail[0].Y {
			t.Errorf("%s: more nodes should help when they seldom fail, and hurt when they often do", name)
		}
	}
}
