package happypath

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/analysis/internal/modeltest"
	"github.com/raftwave/raftwave/transport/radio"
)

func predict(t testing.TB, m Model) Result {
	t.Helper()
	r, err := m.Predict()
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	return r
}

func wantClose[F ~float64](t *testing.T, what string, got, want F, relative float64) {
	t.Helper()
	modeltest.Near(t, what, float64(got), float64(want), relative)
}

func TestPBFTReferenceValues(t *testing.T) {
	for _, c := range []struct {
		nodes                            int
		loss, crash, success, live, each radio.Probability
	}{
		{4, 0.10, 0, 0.79075432, 0.86863251, 0.78983518},
		{10, 0.05, 0.01, 0.95551221, 0.98215118, 0.90375399},
		{40, 0.15, 0, 0.40413181, 0.56040068, 0.44180852},
	} {
		r := predict(t, Model{Protocol: PBFT, Nodes: c.nodes, LinkLoss: c.loss, Crash: c.crash})
		wantClose(t, "success", r.Success, c.success, 1e-7)
		wantClose(t, "f + 1 finish", r.Replicas.Live, c.live, 1e-7)
		wantClose(t, "a given replica finishes", r.Replicas.Each, c.each, 1e-7)
	}
}

func TestFastPathsInClosedForm(t *testing.T) {
	const arrives, up = 0.9, 0.95
	m := Model{Protocol: Zyzzyva, Nodes: 4, LinkLoss: 1 - arrives, Crash: 1 - up}
	// Three orders out, three backups up, four replies back.
	wantClose(t, "Zyzzyva", float64(predict(t, m).Paths.Fast), math.Pow(arrives, 7)*up*up*up, 1e-12)

	// Three pre-prepares out and three shares in; then the collector, still up,
	// needs two execution shares, of which its own may be one.
	m.Protocol = SBFT
	trip := arrives * up * arrives
	none, single := (1-trip)*(1-trip)*(1-trip), 3*trip*(1-trip)*(1-trip)
	want := math.Pow(arrives, 6) * math.Pow(up, 4) * (1 - none - (1-up)*single) * up
	wantClose(t, "SBFT", float64(predict(t, m).Paths.Fast), want, 1e-12)
}

func TestTinyFailureKeepsItsDigits(t *testing.T) {
	// With perfect links, four nodes fail when two crash. Three backups have
	// three chances each and the primary two: 3·3·3 + 3·3·2 pairs.
	r := predict(t, Model{Protocol: PBFT, Nodes: 4, Crash: 1e-30})
	wantClose(t, "PBFT", r.Failure, 45e-60, 1e-9)
	// The lone collector is needed in phases 2 and 4, and one crash of any
	// backup in phase 1 only moves the request to the slow path.
	r = predict(t, Model{Protocol: SBFT, Nodes: 4, Crash: 1e-30})
	wantClose(t, "SBFT", r.Failure, 2e-30, 1e-9)
}

func randomModel(rng *rand.Rand) Model {
	rate := func() radio.Probability {
		return radio.Probability([]float64{0, 1, rng.Float64(), rng.Float64() / 5, rng.Float64() / 20}[rng.IntN(5)])
	}
	m := Model{Protocol: Protocols()[rng.IntN(4)], Tolerated: 1 + rng.IntN(5), LinkLoss: rate(), Crash: rate()}
	if m.Protocol == SBFT {
		m.Spares = rng.IntN(4)
	}
	m.Nodes = 3*m.Tolerated + 2*m.Spares + 1 + rng.IntN(2)*rng.IntN(5)
	return m
}

func TestResultsAreProbabilities(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		m := randomModel(rng)
		r := predict(t, m)
		pmfs := []Distribution{{r.Success, r.Failure}}
		if r.Paths != nil {
			pmfs = append(pmfs, Distribution{r.Paths.Fast, r.Paths.Slow, r.Failure})
		}
		for _, p := range r.Phases {
			pmfs = append(pmfs, p.Reached, p.Survived)
		}
		for i, pmf := range pmfs {
			var sum radio.Probability
			for _, p := range pmf {
				sum += p
			}
			wantClose(t, fmt.Sprintf("%+v: sum of distribution %d", m, i), sum, 1, 1e-11)
			if slices.Min(pmf) < 0 || slices.Max(pmf) > 1 {
				t.Errorf("%+v: distribution %d leaves [0, 1]: %v", m, i, pmf)
			}
		}
	}
}

func TestMoreFailuresNeverHelp(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 400 {
		m := randomModel(rng)
		step := radio.Probability(math.Pow(rng.Float64(), 4))
		lossier, frailer := m, m
		lossier.LinkLoss += (1 - m.LinkLoss) * step
		frailer.Crash += (1 - m.Crash) * step
		before := predict(t, m).Success
		for _, worse := range []Model{lossier, frailer} {
			if after := predict(t, worse).Success; after > before*(1+1e-11) {
				t.Errorf("%+v succeeds with %g, but %+v with %g", m, before, worse, after)
			}
		}
	}
}

func TestCertainOutcomes(t *testing.T) {
	for _, protocol := range Protocols() {
		for _, c := range []struct{ loss, crash, success radio.Probability }{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}} {
			m := Model{Protocol: protocol, Nodes: 7, LinkLoss: c.loss, Crash: c.crash}
			if r := predict(t, m); r.Success != c.success || r.Failure != 1-c.success {
				t.Errorf("%+v: success %g, failure %g", m, r.Success, r.Failure)
			}
		}
	}
}

// One quorum of two thirds survives any loss below 1/3 as the cluster grows
// (eq. 56), but PBFT has by then lost the replicas that missed the pre-prepare,
// and turns where (1 - loss)² = 2/3, at 18.35%.
func TestLargeClustersTurnAtAThreshold(t *testing.T) {
	for loss, want := range map[radio.Probability]float64{0.30: 1, 1.0 / 3: 0.5, 0.37: 0} {
		if got := (cluster{arrives: unless(loss)}).receives(20000, 30000).yes; math.Abs(got-want) > 0.01 {
			t.Errorf("one quorum at loss %g: %g, want %g", loss, got, want)
		}
	}
	for loss, rises := range map[radio.Probability]bool{0.14: true, 0.19: false} {
		small := predict(t, Model{Protocol: PBFT, Nodes: 100, LinkLoss: loss}).Success
		large := predict(t, Model{Protocol: PBFT, Nodes: 298, LinkLoss: loss}).Success
		if large > small != rises {
			t.Errorf("loss %g: success goes from %g at 100 nodes to %g at 298", loss, small, large)
		}
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	for m, name := range map[Model]string{
		{Protocol: "raft", Nodes: 4}:                                     "protocol",
		{Protocol: PBFT, Nodes: 3}:                                       "nodes",
		{Protocol: PBFT, Nodes: MaxNodes + 1}:                            "nodes",
		{Protocol: SBFT, Nodes: 5, Spares: 1}:                            "nodes",
		{Protocol: PBFT, Nodes: 6, Tolerated: 2}:                         "tolerated",
		{Protocol: PBFT, Nodes: 6, Tolerated: -1}:                        "tolerated",
		{Protocol: PBFT, Nodes: 6, Spares: 1}:                            "spares",
		{Protocol: SBFT, Nodes: 99, Spares: -1}:                          "spares",
		{Protocol: SBFT, Nodes: 99, Spares: MaxSpares + 1}:               "spares",
		{Protocol: PBFT, Nodes: 4, LinkLoss: 1.07}:                       "link loss",
		{Protocol: PBFT, Nodes: 4, Crash: radio.Probability(math.NaN())}: "crash",
	} {
		_, err := m.Predict()
		modeltest.Refused(t, name, err)
		_, err = m.Simulate(t.Context(), 1, rand.New(rand.NewPCG(1, 1)))
		modeltest.Refused(t, name, err)
		_, err = m.StableLoss()
		modeltest.Refused(t, name, err)
	}
}

func BenchmarkPredict(b *testing.B) {
	for _, nodes := range []int{100, MaxNodes} {
		for _, m := range []Model{
			{Protocol: PBFT}, {Protocol: BFTSMaRt}, {Protocol: Zyzzyva},
			{Protocol: SBFT}, {Protocol: SBFT, Spares: 4}, {Protocol: SBFT, Spares: MaxSpares},
		} {
			m.Nodes, m.LinkLoss, m.Crash = nodes, 0.05, 0.01
			b.Run(fmt.Sprintf("%s/nodes=%d/spares=%d", m.Protocol, nodes, m.Spares), func(b *testing.B) {
				for b.Loop() {
					predict(b, m)
				}
			})
		}
	}
}
