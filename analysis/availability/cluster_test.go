package availability

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/raftwave/raftwave/analysis/internal/modeltest"
	"github.com/raftwave/raftwave/transport/radio"
)

func uptime(c Cluster) Uptime { return modeltest.Must(c.Solve()) }

func TestReferenceValues(t *testing.T) {
	for c, want := range map[Cluster]float64{
		{40, Fixed(0), 0.01, TwoThirds}:           0.99999983,
		{40, Fixed(6), 0.015, TwoThirds}:          0.99847209,
		{40, Fixed(13), 0.02, TwoThirds}:          0.48017089,
		{128, Fixed(21), 0.015, TwoThirds}:        0.01291601,
		{40, Binomial{1.0 / 6}, 0.015, TwoThirds}: 0.98387056,
	} {
		modeltest.Near(t, fmt.Sprint(c), uptime(c).Availability, want, 0.5e-8/want)
	}
}

// fullGenerator is the paper's own method: the null vector of the chain over
// (honest up, Byzantine up), by singular value decomposition.
func fullGenerator(t *testing.T, nodes, f int, ratio float64, quorum Quorum) float64 {
	honest := nodes - f
	size := (honest + 1) * (f + 1)
	q := mat.NewDense(size, size, nil)
	for from := range size {
		i, j := from/(f+1), from%(f+1)
		move := func(i, j int, rate float64) {
			if i >= 0 && i <= honest && j >= 0 && j <= f {
				q.Set(i*(f+1)+j, from, rate)
				q.Set(from, from, q.At(from, from)-rate)
			}
		}
		move(i-1, j, float64(i)*ratio)
		move(i, j-1, float64(j)*ratio)
		move(i+1, j, 1)
		move(i, j+1, 1)
	}
	var svd mat.SVD
	if !svd.Factorize(q, mat.SVDThinV) {
		t.Fatal("the decomposition failed")
	}
	var v mat.Dense
	svd.VTo(&v)
	p := mat.Col(nil, size-1, &v)
	return floats.Sum(p[quorum.Size(nodes)*(f+1):]) / floats.Sum(p)
}

func TestProductFormMatchesTheFullGenerator(t *testing.T) {
	for _, quorum := range []Quorum{Majority, TwoThirds} {
		for _, nodes := range []int{4, 9, 14} {
			for f := 0; 3*f < nodes; f++ {
				for _, ratio := range []float64{0.015, 0.2} {
					c := Cluster{nodes, Fixed(f), ratio, quorum}
					modeltest.Near(t, fmt.Sprint(c), uptime(c).Availability, fullGenerator(t, nodes, f, ratio, quorum), 1e-9)
				}
			}
		}
	}
}

func TestClusterAgreesWithItsSimulation(t *testing.T) {
	for _, c := range []Cluster{
		{13, Fixed(3), 0.05, TwoThirds},
		{13, Uniform{1, 6}, 0.05, TwoThirds},
		{13, Poisson{3}, 0.05, TwoThirds},
		{4, Poisson{4}, 0.05, Majority}, // a third of the uncut distribution lies past the cut
		{13, Binomial{0.2}, 0.05, TwoThirds},
		{5, nil, 0.3, Majority},
		{7, Binomial{0.3}, 0, Majority},
	} {
		seen := modeltest.Must(c.Simulate(t.Context(), 20_000, rand.New(rand.NewPCG(1, 2))))
		modeltest.Agrees(t, fmt.Sprint(c), uptime(c).Availability, seen)
	}
}

func TestPoissonHasThePapersMean(t *testing.T) {
	const nodes, lambda = 10, 8.0
	mean := 0.0
	for f, p := range (Poisson{lambda}).pmf(nodes) {
		mean += float64(f) * p
	}
	modeltest.Near(t, "mean", mean, lambda*mathext.GammaIncRegComp(nodes, lambda)/mathext.GammaIncRegComp(nodes+1, lambda), 1e-12)
}

func TestClusterProperties(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		nodes := 1 + rng.IntN(200)
		f, ratio := rng.IntN(nodes/2+1), math.Pow(10, -5*rng.Float64())
		pair := [][2]Count{
			{Fixed(f), Fixed(f + 1)},
			{Uniform{0, f}, Uniform{0, f + 1}},
			{Poisson{float64(f)}, Poisson{float64(f + 1)}},
			{Binomial{radio.Probability(f) / radio.Probability(nodes)}, Binomial{radio.Probability(f+1) / radio.Probability(nodes)}},
		}[rng.IntN(4)]
		c := Cluster{nodes, pair[0], ratio, Majority}
		u := uptime(c)
		if !(u.Availability >= 0 && u.Availability <= 1 && u.Unavailability >= 0 && math.Abs(u.Availability+u.Unavailability-1) < 1e-15) {
			t.Fatalf("%+v: %+v are not two shares of a whole", c, u)
		}
		for _, worse := range []Cluster{
			{nodes, pair[1], ratio, Majority}, {nodes, pair[0], 2 * ratio, Majority}, {nodes, pair[0], ratio, TwoThirds},
		} {
			if w := uptime(worse); w.Availability > u.Availability*(1+1e-9) || w.Unavailability < u.Unavailability*(1-1e-9) {
				t.Fatalf("%+v gives %+v, better than the %+v of %+v", worse, w, u, c)
			}
		}
	}
}

func TestClusterEdges(t *testing.T) {
	for c, want := range map[Cluster]float64{
		{40, Fixed(13), 0, TwoThirds}:      1,
		{40, Fixed(14), 0, TwoThirds}:      0,
		{40, Fixed(40), 0.1, TwoThirds}:    0,
		{40, Binomial{0}, 0, TwoThirds}:    1,
		{40, Binomial{1}, 0, TwoThirds}:    0,
		{40, Poisson{0}, 0, TwoThirds}:     1,
		{1, nil, 1, Majority}:              0.5,
		{MaxNodes, nil, 1e-300, TwoThirds}: 1,
		{MaxNodes, nil, 1e300, TwoThirds}:  0,
	} {
		modeltest.Near(t, fmt.Sprint(c), uptime(c).Availability, want, 1e-15)
	}
	// Two of three down has a weight of 3·2·ratio², far below what 1 - availability could show.
	modeltest.Near(t, "unavailability", uptime(Cluster{Nodes: 3, Ratio: 1e-20}).Unavailability, 6e-40, 1e-12)
}

func TestClusterRefusals(t *testing.T) {
	for name, clusters := range map[string][]Cluster{
		"nodes":  {{}, {Nodes: MaxNodes + 1}},
		"quorum": {{Nodes: 4, Quorum: 2}},
		"ratio":  {{Nodes: 4, Ratio: -1}, {Nodes: 4, Ratio: math.NaN()}, {Nodes: 4, Ratio: math.Inf(1)}},
		"byzantine": {
			{Nodes: 4, Byzantine: Fixed(5)}, {Nodes: 4, Byzantine: Uniform{2, 1}},
			{Nodes: 4, Byzantine: Poisson{math.NaN()}}, {Nodes: 4, Byzantine: Binomial{1.1}},
		},
	} {
		for _, c := range clusters {
			_, err := c.Solve()
			modeltest.Refused(t, name, err)
		}
	}
	_, err := Cluster{Nodes: MaxNodes, Ratio: 1e-4}.Simulate(t.Context(), 1e9, nil)
	modeltest.Refused(t, "simulate", err)
}

func BenchmarkEveryNFrom4To128(b *testing.B) {
	for b.Loop() {
		for n := 4; n <= 128; n++ {
			for _, count := range []Count{Fixed(n / 6), Uniform{0, n}, Poisson{float64(n) / 6}, Binomial{1.0 / 6}} {
				uptime(Cluster{n, count, 0.015, TwoThirds})
			}
		}
	}
}

func BenchmarkLargestCluster(b *testing.B) {
	for b.Loop() {
		uptime(Cluster{MaxNodes, Binomial{1.0 / 6}, 1e-4, TwoThirds})
	}
}
