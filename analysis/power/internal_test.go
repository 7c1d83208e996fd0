package power

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

func mixedSolver(t *testing.T, rng *rand.Rand, followers int, fadings ...radio.Fading) *solver {
	t.Helper()
	channel := func(gain float64) radio.Channel {
		return radio.Channel{
			Loss: radio.Probability(0.05 * rng.Float64()), Burst: radio.Burst{Length: 3}, BitRate: 250e3, FrameSize: 100,
			Radio: &radio.Budget{
				Gain: radio.DB(gain + 3*rng.Float64()), Noise: 1e-9, Threshold: 10, Fading: fadings[rng.IntN(len(fadings))],
			},
		}
	}
	p := Problem{DownBytes: 250, UpBytes: 40}
	for range followers {
		gain := -66 + 12*rng.Float64()
		p.Followers = append(p.Followers, Follower{channel(gain), channel(gain), radio.Probability(0.3 * rng.Float64())})
	}
	s, err := newSolver(p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestGradientAgainstFiniteDifferences(t *testing.T) {
	const step = 1e-5
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		s := mixedSolver(t, rng, 1+trial%15, radio.Fading{}, radio.Fading{Doppler: 10},
			radio.Fading{Model: radio.Rician, K: 6}, radio.Fading{Model: radio.Nakagami, M: 2.3, Coherence: 5 * time.Millisecond})
		power := make([]float64, len(s.links))
		for j, l := range s.links {
			power[j] = l.need * math.Exp(4*rng.Float64())
		}
		for j, got := range s.gradient(s.evaluate(power)) {
			score := func(by float64) float64 {
				moved := slices.Clone(power)
				moved[j] *= math.Exp(by)
				return s.evaluate(moved).score
			}
			if want := (score(step) - score(-step)) / (2 * step); !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-9) {
				t.Errorf("trial %d, link %d: gradient %g, finite difference %g", trial, j, got, want)
			}
		}
	}
}

// Past a few followers, exchanges are no longer all tried. None should be left that gains much.
func TestManyFollowersLeaveNoGoodExchange(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 8 {
		s := mixedSolver(t, rng, maxExchangeFollowers+1+trial%8, radio.Fading{})
		budget := float64(len(s.up)) * 0.03 * math.Exp(2*rng.Float64())
		x := s.bestSplit(t.Context(), budget)
		h := search{solve: s.solve, usable: s.usable, budget: budget, tried: map[choice]bool{}, best: x, choice: s.chosen(x)}
		if h.exchange(t.Context()); h.best.failure < x.failure*(1-1e-3) {
			t.Errorf("trial %d: failure rate %g, but an exchange reaches %g", trial, x.failure, h.best.failure)
		}
	}
}

func TestRoundUp(t *testing.T) {
	for v, want := range map[float64]string{0.8: "0.8", 1.23411: "1.235", 9.99901: "10", 1.00001e-7: "1.001e-07", 0.99999: "1"} {
		if got := roundUp(v); got != want {
			t.Errorf("roundUp(%g) = %s, want %s", v, got, want)
		}
	}
}
