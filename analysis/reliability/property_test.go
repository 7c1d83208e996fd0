package reliability

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/raftwave/raftwave/analysis/internal/modeltest"
	"github.com/raftwave/raftwave/transport/radio"
)

// anyProbability favours the ends and the tiny values, where formulas break.
func anyProbability(rng *rand.Rand) radio.Probability {
	return radio.Probability([]float64{0, 0, 1, 1e-12, rng.Float64(), rng.Float64() / 4, rng.Float64() / 20}[rng.IntN(7)])
}

func anyFollower(rng *rand.Rand) Follower {
	return Follower{anyProbability(rng), anyProbability(rng), anyProbability(rng)}
}

func anyFollowers(rng *rand.Rand) []Follower {
	followers := make([]Follower, 1+rng.IntN(9))
	for i := range followers {
		followers[i] = anyFollower(rng)
	}
	return followers
}

func TestRatesAreProbabilitiesAndMoreLossNeverHelps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 1000 {
		followers, instances := anyFollowers(rng), 1+rng.IntN(3)
		before := Must(Must(Unequal(followers)).Consecutive(instances))
		worse := &followers[rng.IntN(len(followers))]
		p := []*radio.Probability{&worse.NodeFailure, &worse.DownLoss, &worse.UpLoss}[rng.IntN(3)]
		*p += (1 - *p) * anyProbability(rng)
		if after := Must(Must(Unequal(followers)).Consecutive(instances)); !(0 <= before && before*(1-1e-12) <= after && after <= 1) {
			t.Fatalf("%+v: went from %v to %v", followers, before, after)
		}
	}
}

func TestSeriesBracketsTheRateAndEndsOnIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 500 {
		n := rng.IntN(20)
		for _, cluster := range []Cluster{Must(Unequal(anyFollowers(rng))), Must(Equal(n, rng.IntN(n+1), anyFollower(rng)))} {
			exact, sign := float64(cluster.FailureRate()), 1.0
			for terms := 1; terms <= cluster.SeriesLength(); terms++ {
				if sum := Must(cluster.Series(terms)); sign*(sum-exact) < -1e-10*exact {
					t.Fatalf("%+v: %d terms give %v, on the wrong side of %v", cluster, terms, sum, exact)
				}
				sign = -sign
			}
			Near(t, "full series", Must(cluster.Series(max(cluster.SeriesLength(), 1))), exact, 1e-10)
		}
	}
}

func TestUnequalCodeMatchesEqualCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for range 500 {
		n, each := rng.IntN(11), anyFollower(rng)
		down := rng.IntN(n + 1)
		equal := Must(Equal(n, down, each))
		unequal := Must(Unequal(append(slices.Repeat([]Follower{each}, n-down), slices.Repeat([]Follower{{NodeFailure: 1}}, down)...)))
		Near(t, "rate", unequal.FailureRate(), equal.FailureRate(), 1e-10)
		Near(t, "bare rate", FailureRate(unequal.joint()), equal.FailureRate(), 1e-10)
		Near(t, "logarithm", math.Pow(10, unequal.Log10FailureRate()), equal.FailureRate(), 1e-10)
		Near(t, "consecutive", Must(unequal.Consecutive(7)), Must(equal.Consecutive(7)), 1e-10)
	}
}

func TestGainErrorBoundsHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for range 2000 {
		n := 2 + rng.IntN(40)
		down, q := rng.IntN(2)*rng.IntN(n/2+1), radio.Probability(0.49*math.Pow(1e-4, rng.Float64()))
		cluster := Must(Equal(n, down, lossy(q, 0)))
		for _, gain := range []Gain{Must(cluster.ReliabilityGain()), Must(cluster.ToleranceGain())} {
			if miss := cluster.Log10FailureRate() - gain.Log10Rate; !(miss <= gain.ErrorBound+1e-10) {
				t.Fatalf("n = %d, s = %d, q = %v: error %v is past %+v", n, down, q, miss, gain)
			}
		}
	}
}

func TestSizingFindsTheEdge(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	for range 100 {
		target, down := radio.Probability(math.Pow(10, -1-11*rng.Float64())), rng.IntN(3)
		each := lossy(radio.Probability(rng.Float64()/20), radio.Probability(rng.Float64()/20))
		fewest := Must(FewestFollowers(target, down, each))
		for n := max(down, 1); n <= fewest; n++ {
			if meets := Must(Equal(n, down, each)).FailureRate() <= target; meets != (n == fewest) {
				t.Fatalf("target %v: the answer is %d, but for %d it is %v that it is met", target, fewest, n, meets)
			}
		}
		loss := Must(Must(Equal(fewest, down, each)).WorstLinkLoss(target))
		Near(t, "rate at the worst loss", Must(Equal(fewest, down, lossy(each.NodeFailure, loss))).FailureRate(), target, 1e-9)
	}
	if ErrorOf(FewestFollowers(1e-9, 0, lossy(0.5, 0))) == nil || ErrorOf(Must(Equal(2, 0, lossy(0.1, 0))).WorstLinkLoss(1e-3)) == nil {
		t.Error("a target out of reach was met")
	}
}

func TestSpreadsHaveTheirMeanAndDeviation(t *testing.T) {
	const samples = 40_000
	rng := rand.New(rand.NewPCG(6, 0))
	for _, c := range []struct {
		spread          Spread
		mean, deviation float64
	}{
		{Spread{Uniform, 0.5}, 0.1, 0.05 / math.Sqrt(3)},
		{Spread{Uniform, 0.5}, 0.9, 0.05 / math.Sqrt(3)},
		{Spread{Gaussian, 0.2}, 0.1, 0.02},
		{Spread{Gaussian, 1}, 0.1, 0.053956}, // a normal distribution cut off at one deviation
		{Spread{Shape: Exponential}, 1e-9, 1e-9},
		{Spread{Shape: Exponential}, 0.5, 1 / math.Sqrt(12)},
	} {
		draw, xs := c.spread.about(radio.Probability(c.mean)), make([]float64, samples)
		for i := range xs {
			xs[i] = float64(draw(rng))
		}
		mean, deviation := stat.MeanStdDev(xs, nil)
		Near(t, fmt.Sprint(c, " mean"), mean, c.mean, 5*c.deviation/c.mean/math.Sqrt(samples))
		Near(t, fmt.Sprint(c, " deviation"), deviation, c.deviation, 5*math.Sqrt(2.0/samples))
	}
}

// Eq. 16: the mean of the rate is the rate of the means.
func TestSpreadKeepsTheMeanRate(t *testing.T) {
	const samples = 10_000
	cluster := Must(Equal(5, 1, lossy(0.3, 0.05)))
	for _, shape := range []Shape{Uniform, Gaussian, Exponential} {
		d := Must(cluster.LogRates(Spread{shape, 0.8}, samples, rand.New(rand.NewPCG(7, 0))))
		for want, logs := range map[float64][]float64{float64(cluster.FailureRate()): d.Exact, Must(cluster.Series(1)): d.FirstTerm} {
			rates := make([]float64, samples)
			for i, h := range logs {
				rates[i] = math.Pow(10, h)
			}
			mean, deviation := stat.MeanStdDev(rates, nil)
			Near(t, string(shape), mean, want, 5*deviation/want/math.Sqrt(samples))
		}
	}
}

func TestModelAgreesWithSimulation(t *testing.T) {
	const trials = 50_000
	rng := rand.New(rand.NewPCG(8, 0))
	for _, cluster := range []Cluster{
		Must(Equal(4, 0, lossy(0, 0.07))),
		Must(Equal(1, 0, lossy(0.1, 0.1))),
		Must(Equal(7, 2, lossy(0.05, 0.05))),
		Must(Unequal([]Follower{{0.3, 0.1, 0}, {0, 0.4, 0.1}, {0.1, 0, 0.2}, {0.05, 0.05, 0.3}, {0.2, 0, 0}})),
	} {
		for _, instances := range []int{1, 5} {
			want := float64(Must(cluster.Consecutive(instances)))
			got := float64(cluster.Simulate(trials, instances, rng)) / trials
			Near(t, fmt.Sprint(cluster, instances), got, want, 4.5*math.Sqrt((1-want)/want/trials))
		}
	}
}

func TestALostQuorumFailsExactlyAlways(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		followers := make([]Follower, 7)
		for i := range followers {
			followers[i] = Follower{radio.Probability(rng.Float64()), radio.Probability(rng.Float64()), radio.Probability(rng.Float64())}
		}
		for _, i := range rng.Perm(7)[:4] {
			followers[i].DownLoss = 1
		}
		c, _ := Unequal(followers)
		three, err := c.Consecutive(3)
		if err != nil || three != 1 || c.FailureRate() != 1 || FailureRate(c.joint()) != 1 || c.Log10FailureRate() != 0 {
			t.Fatalf("%v fail at a rate of %v, and %v in three instances (%v)", followers, c.FailureRate(), three, err)
		}
	}
}
