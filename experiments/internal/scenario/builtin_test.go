package scenario

import (
	"math"
	"slices"
	"testing"
)

func TestDefaultSweepsThreeLossesInEachMode(t *testing.T) {
	s, err := Load(Default, nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(s.Points) != 9 {
		t.Fatalf("%d points, want 9", len(s.Points))
	}
	for i, p := range s.Points {
		got, want := float64(p.Network.Default.Channel.LossRate(0)), []float64{0.06, 0.10, 0.15}[i/3]
		if math.Abs(got/want-1) > 0.05 {
			t.Errorf("%v loses %g, want about %g", p.Params, got, want)
		}
	}
}

func TestEveryBuiltinLoads(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, b := range Builtins() {
		t.Run(b.Name, func(t *testing.T) {
			s, err := Load(b.Name, nil)
			if err != nil {
				t.Fatal(err)
			}
			if s.Name != b.Name || b.Summary == "" {
				t.Errorf("it calls itself %q, and its summary is %q", s.Name, b.Summary)
			}
			checkRoundTrips(t, s)
		})
	}
}

func TestModesIsTheDefaultWithTCP(t *testing.T) {
	modes, err := Load("modes", []string{"workload.requests=20000"})
	if err != nil {
		t.Fatal(err)
	}
	standard, err := Load(Default, nil)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "points", len(modes.Points), 12)
	same(t, "the points outside tcp mode", slices.DeleteFunc(modes.Points, func(p Point) bool { return p.OnTCP() }), standard.Points)
}
