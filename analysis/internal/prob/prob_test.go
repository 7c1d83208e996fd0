package prob

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	. "github.com/raftwave/raftwave/analysis/internal/modeltest"
)

func TestUnequalEventsMatchEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		ps := make([]float64, rng.IntN(8))
		for i := range ps {
			ps[i] = []float64{0, 1, 1e-30, rng.Float64(), rng.Float64()}[rng.IntN(5)]
		}
		k := rng.IntN(len(ps)+3) - 1
		var atLeast, atMost, symmetric float64
		for set := range uint(1) << len(ps) {
			in, out := 1.0, 1.0
			for i, p := range ps {
				if set>>i&1 == 1 {
					in *= p
				} else {
					out *= 1 - p
				}
			}
			size := bits.OnesCount(set)
			if size >= k {
				atLeast += in * out
			}
			if size <= k {
				atMost += in * out
			}
			if size == k {
				symmetric += in
			}
		}
		Near(t, "AtLeast", PoissonBinomial(ps).AtLeast(k), atLeast, 1e-10)
		Near(t, "AtMost", PoissonBinomial(ps).AtMost(k), atMost, 1e-10)
		Near(t, "LogAtLeast", math.Exp(LogAtLeast(ps, k)), atLeast, 1e-10)
		Near(t, "LogSymmetric", math.Exp(LogSymmetric(ps, k)), symmetric, 1e-10)
		Near(t, "Any", Any(ps...), PoissonBinomial(ps).AtLeast(1), 1e-10)
	}
}

func TestBinomialIsTheEqualCase(t *testing.T) {
	for _, p := range []float64{0, 1e-9, 0.3, 1} {
		for n := range 12 {
			pmf := PoissonBinomial(slices.Repeat([]float64{p}, n))
			for k := -1; k <= n+1; k++ {
				Near(t, "BinomialAtLeast", BinomialAtLeast(n, k, p), pmf.AtLeast(k), 1e-10)
				Near(t, "LogBinomialAtLeast", math.Exp(LogBinomialAtLeast(n, k, p)), pmf.AtLeast(k), 1e-10)
				Near(t, "With", Binomial(n, p).With(p).AtLeast(k), BinomialAtLeast(n+1, k, p), 1e-10)
			}
			Near(t, "AnyOf", AnyOf(n+1, p), BinomialAtLeast(n+1, 1, p), 1e-10)
		}
	}
}

func TestLogarithmsOutliveUnderflow(t *testing.T) {
	want := math.Log(100) + 99*math.Log(1e-20)
	Near(t, "equal", LogBinomialAtLeast(100, 99, 1e-20), want, 1e-10)
	Near(t, "unequal", LogAtLeast(slices.Repeat([]float64{1e-20}, 100), 99), want, 1e-10)
}

func TestStirlingLineMeetsTheTermForLargeN(t *testing.T) {
	for d := 2; d <= 3; d++ {
		for n := 3000; n < 3003; n++ {
			slope, intercept := StirlingLine(n, d, 0.1)
			got, want := slope*float64(n/d)+intercept, LogBinomialPMF(n, n/d+1, 0.1)/math.Ln10
			if !scalar.EqualWithinAbs(got, want, 1e-3) {
				t.Errorf("n = %d, d = %d: got %v, want %v", n, d, got, want)
			}
		}
	}
}
