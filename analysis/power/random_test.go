package power_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/transport/radio"
)

var (
	cases  = flag.Int("cases", 200, "random problems in each comparison with brute force")
	effort = flag.Int("effort", 1, "how much harder the brute-force searches try")
)

// randomProblem returns one of 1 to 8 followers, and a budget from starved to ample.
func randomProblem(seed int) (power.Problem, radio.Watts) {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	var fading radio.Fading
	switch rng.IntN(8) {
	case 0:
		fading = radio.Fading{Model: radio.Rician, K: radio.DB(between(-3, 10))}
	case 1, 2:
		fading = radio.Fading{Model: radio.Nakagami, M: between(0.5, 4)}
	}
	spread, unreliable := between(2, 30), rng.IntN(2) == 0
	channel := func(gain float64) radio.Channel {
		c := radio.Channel{FrameSize: 100, Radio: &radio.Budget{
			Gain: radio.DB(gain + between(-3, 3)), Noise: radio.FromDBm(between(-62, -58)), Threshold: 10, Fading: fading,
		}}
		if unreliable && rng.IntN(3) == 0 {
			c.Loss = radio.Probability(between(0, 0.15))
		}
		return c
	}
	p := power.Problem{DownBytes: 1 + rng.IntN(200), UpBytes: 40}
	for range 1 + seed%8 {
		gain := -68 + between(0, spread)
		f := power.Follower{Down: channel(gain), Up: channel(gain)}
		if unreliable && rng.IntN(2) == 0 {
			f.NodeFailure = radio.Probability(between(0, 0.3))
		}
		p.Followers = append(p.Followers, f)
	}
	share := radio.Watts(0.06 * radio.DB(between(-2, 18)-spread/2).Ratio())
	switch rng.IntN(8) {
	case 0:
		p.Limits.Max = share * radio.Watts(between(0.8, 2))
	case 1:
		p.Limits = power.Limits{Min: share * radio.Watts(between(0.2, 1.3)), Max: 3 * share}
	case 2:
		p.Limits = power.Limits{Min: share * radio.Watts(between(0.05, 0.8)), AlwaysOn: true}
	case 3:
		p.MaxLinkLoss = radio.Probability(between(0.3, 0.95))
	}
	return p, share * radio.Watts(2*len(p.Followers))
}

// randomLevels returns a random problem with as many levels as can all be tried.
func randomLevels(seed int) (power.Problem, radio.Watts) {
	p, budget := randomProblem(seed)
	rng := rand.New(rand.NewPCG(uint64(seed), 2))
	n := len(p.Followers)
	count := []int{0, 16, 16, 10, 7, 5, 4, 3, 3}[n] + min(*effort-1, 1)
	level := budget / radio.Watts(2*n) * radio.Watts(1.2+2*rng.Float64())
	p.Limits.Min, p.Limits.Max = 0, 0
	for range count {
		p.Limits.Levels = append(p.Limits.Levels, level)
		level /= radio.Watts(radio.DB((3 + 17*rng.Float64()) / float64(count)).Ratio())
	}
	return p, budget
}

// checkPlan fails unless the plan keeps every rule and its figures follow from its powers.
func checkPlan(t *testing.T, seed int, p power.Problem, plan power.Plan, budget radio.Watts) {
	t.Helper()
	var losses []float64
	var total radio.Watts
	for _, a := range plan.Followers {
		for _, l := range []power.Link{a.Down, a.Up} {
			loss := lossAt(p, len(losses), float64(l.Power))
			settable := l.Power >= p.Limits.Min && (p.Limits.Max == 0 || l.Power <= p.Limits.Max) &&
				(p.Limits.Levels == nil || slices.Contains(p.Limits.Levels, l.Power))
			silent := l.Power == 0 && !p.Limits.AlwaysOn
			if !settable && !silent || !allowed(p, loss*(1-1e-12)) || loss != float64(l.Loss) {
				t.Errorf("seed %d: link %d is %+v, losing %g, under %+v and a maximum loss of %g",
					seed, len(losses), l, loss, p.Limits, p.MaxLinkLoss)
			}
			losses, total = append(losses, loss), total+l.Power
		}
	}
	if !(total <= budget*(1+1e-11)) || !near(float64(plan.Total), float64(total), 1e-12) {
		t.Errorf("seed %d: spends %g, says %g, may spend %g", seed, total, plan.Total, budget)
	}
	if want := failureOf(p, losses); !near(float64(plan.FailureRate), want, 1e-9) {
		t.Errorf("seed %d: failure rate %g, but its powers give %g", seed, plan.FailureRate, want)
	}
}

// compare fails where BestSplit is over 0.1% worse than brute, and returns the
// share of plans that brute came within 0.1% of.
func compare(t *testing.T, problem func(int) (power.Problem, radio.Watts), brute func(power.Problem, float64) float64) float64 {
	planned, matched, worst := 0, 0, 0.0
	for seed := 0; planned < *cases; seed++ {
		p, budget := problem(seed)
		want := brute(p, float64(budget))
		plan, err := p.BestSplit(t.Context(), budget)
		if _, refused := errors.AsType[*power.InfeasibleError](err); refused && want > 1-1e-12 {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v, but brute force reaches %g", seed, err, want)
		}
		checkPlan(t, seed, p, plan, budget)
		excess := float64(plan.FailureRate)/want - 1
		if excess > 1e-3 {
			t.Errorf("seed %d: failure rate %g, but brute force reaches %g", seed, plan.FailureRate, want)
		}
		if planned, worst = planned+1, max(worst, excess); excess > -1e-3 {
			matched++
		}
	}
	t.Logf("%d plans, %d matched by brute force, worst excess %.2g", planned, matched, worst)
	return float64(matched) / float64(planned)
}

func TestBestSplitAgainstBruteForce(t *testing.T) {
	t.Parallel()
	if share := compare(t, randomProblem, bruteSplit); share < 0.9 {
		t.Errorf("brute force matched only %.0f%% of the plans, too few to be a check", 100*share)
	}
}

func TestBestSplitOnLevelsAgainstEveryPlan(t *testing.T) {
	t.Parallel()
	share := compare(t, randomLevels, func(p power.Problem, budget float64) float64 {
		best := math.Inf(1)
		everyPlan(p, budget, func(_, failure float64) { best = min(best, failure) })
		return best
	})
	if share < 1 {
		t.Error("a plan beat the exhaustive search")
	}
}

// The least power for the rate that a budget buys is what that plan spends, or,
// on levels, what the exhaustive search finds.
func TestLeastPowerInvertsBestSplit(t *testing.T) {
	t.Parallel()
	for seed := range *cases / 5 {
		for _, problem := range []func(int) (power.Problem, radio.Watts){randomProblem, randomLevels} {
			p, budget := problem(seed)
			bought, err := p.BestSplit(t.Context(), budget)
			if err != nil || bought.FailureRate > 0.99 {
				continue
			}
			target, want := bought.FailureRate*(1+1e-9), float64(bought.Total)
			if p.Limits.Levels != nil {
				target = min(target*1.3, 0.995)
				everyPlan(p, want, func(cost, failure float64) {
					if failure <= float64(target) {
						want = min(want, cost)
					}
				})
			}
			plan, err := p.LeastPower(t.Context(), target)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			checkPlan(t, seed, p, plan, radio.Watts(want*1.001))
			if plan.FailureRate > target {
				t.Errorf("seed %d: failure rate %g misses the target %g", seed, plan.FailureRate, target)
			}
		}
	}
}

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

func TestBestSplitUnderAMACAgainstBruteForce(t *testing.T) {
	for seed := range *cases / 5 {
		p, budget := randomProblem(seed/4*8 + seed%4) // of up to 4 followers
		for i := range p.Followers {
			for _, c := range []*radio.Channel{&p.Followers[i].Down, &p.Followers[i].Up} {
				shared := []radio.Standard{radio.IEEE802154, radio.WiFi}[seed/4%2].Channel()
				shared.Radio, shared.Loss = c.Radio, c.Loss
				shared.Radio.Gain, shared.Radio.Threshold = c.Radio.Gain-12, shared.MAC.Standard.Budget(0).Threshold
				*c = shared
			}
		}
		plan, err := p.BestSplit(t.Context(), budget)
		best := bruteSplit(p, float64(budget))
		if err == nil {
			checkPlan(t, seed, p, plan, budget)
		}
		if err != nil && best < 1 || float64(plan.FailureRate) > 1.001*best {
			t.Errorf("seed %d: failure rate %g, error %v; brute force finds %g", seed, plan.FailureRate, err, best)
		}
	}
}
