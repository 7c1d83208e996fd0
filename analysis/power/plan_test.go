package power_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/transport/radio"
)

func site(fading radio.Fading, gains ...radio.DB) power.Problem {
	var p power.Problem
	for _, gain := range gains {
		c := radio.Channel{Radio: &radio.Budget{Gain: gain, Noise: 1e-9, Threshold: 10, Fading: fading}}
		p.Followers = append(p.Followers, power.Follower{Down: c, Up: c})
	}
	return p
}

func paper() power.Problem { return site(radio.Fading{}, -68, -70, -44, -69, -65, -41, -54, -63) }

// must returns a function that unwraps a plan.
func must(t testing.TB) func(power.Plan, error) power.Plan {
	return func(plan power.Plan, err error) power.Plan {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return plan
	}
}

func ExampleProblem_BestSplit() {
	var p power.Problem
	for _, gain := range []radio.DB{-68, -70, -44, -69, -65, -41, -54, -63} {
		link := radio.Channel{Radio: &radio.Budget{Gain: gain, Noise: radio.FromDBm(-60), Threshold: 10}}
		p.Followers = append(p.Followers, power.Follower{Down: link, Up: link})
	}
	plan, err := p.BestSplit(context.Background(), 1.6)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("failure rate %.4f, %d more followers may crash\n", plan.FailureRate, plan.CrashTolerance)
	// Output: failure rate 0.0326, 2 more followers may crash
}

func TestPaperExample(t *testing.T) {
	for _, c := range []struct {
		budget      radio.Watts
		equal, best float64
		watts       []float64
		tolerance   int
	}{
		{1.6, 0.09322843, 0.03262272, []float64{0.2137, 0, 0.0307, 0, 0.2269, 0.0219, 0.0926, 0.2142}, 2},
		{0.4, 0.7801276, 0.3467614, []float64{0, 0, 0.0102, 0, 0.0741, 0.0072, 0.0313, 0.0771}, 1},
		{3.2, 0.01018490, 0.004067318, []float64{0.3506, 0, 0.0495, 0.3376, 0.3506, 0.0353, 0.1476, 0.3288}, 3},
	} {
		equal, best := must(t)(paper().EqualSplit(c.budget)), must(t)(paper().BestSplit(t.Context(), c.budget))
		if !near(float64(equal.FailureRate), c.equal, 1e-6) || !near(float64(best.FailureRate), c.best, 1e-6) {
			t.Errorf("%gW: equal %g and best %g, want %g and %g", c.budget, equal.FailureRate, best.FailureRate, c.equal, c.best)
		}
		for i, a := range best.Followers {
			want := c.watts[i]
			if math.Abs(float64(a.Down.Power)-want) > 6e-5 || math.Abs(float64(a.Up.Power)-want) > 6e-5 || a.Dark != (want == 0) {
				t.Errorf("%gW: follower %d has %+v, want %gW each way", c.budget, i, a, want)
			}
		}
		if best.CrashTolerance != c.tolerance {
			t.Errorf("%gW: crash tolerance %d, want %d", c.budget, best.CrashTolerance, c.tolerance)
		}
		if least := must(t)(paper().LeastPower(t.Context(), radio.Probability(c.best))); !near(float64(least.Total), float64(c.budget), 1e-5) {
			t.Errorf("a failure rate of %g takes %gW, want %gW", c.best, least.Total, c.budget)
		}
	}
}

// With one follower and Rayleigh fading, power goes as the root of noise over gain.
func TestUnequalDirections(t *testing.T) {
	p := site(radio.Fading{}, -60)
	p.Followers[0].Up.Radio = &radio.Budget{Gain: -60, Noise: 9e-9, Threshold: 10}
	a := must(t)(p.BestSplit(t.Context(), 4)).Followers[0]
	if !near(float64(a.Down.Power), 1, 1e-4) || !near(float64(a.Up.Power), 3, 1e-4) {
		t.Errorf("got %+v, want 1W down and 3W up", a)
	}
}

func TestMaxLinkLossLeavesNoneDark(t *testing.T) {
	p := paper()
	p.MaxLinkLoss = 0.5
	plan := must(t)(p.BestSplit(t.Context(), 1.6))
	checkPlan(t, 0, p, plan, 1.6)
	if plan.CrashTolerance != 4 || plan.FailureRate < 0.0327 || plan.FailureRate > 0.0932 {
		t.Errorf("got %+v, want full tolerance at a rate between the best and the equal split's", plan)
	}
}

func TestWithoutFadingPowerIsAStep(t *testing.T) {
	p := site(radio.Fading{Model: radio.NoFading}, -50, -70, -60, -65) // they need 1, 100, 10 and 31.6 mW
	if plan := must(t)(p.LeastPower(t.Context(), 1e-9)); plan.FailureRate != 0 || !near(float64(plan.Total), 0.022, 1e-6) {
		t.Errorf("least power: got %+v, want the two nearest followers on 22mW", plan)
	}
	if plan := must(t)(p.BestSplit(t.Context(), 0.1)); plan.FailureRate != 0 || plan.CrashTolerance != 1 {
		t.Errorf("best split: got %+v, want the three followers that 100mW reaches", plan)
	}
}

func TestLinksWithoutRadioTakeNoPower(t *testing.T) {
	p := site(radio.Fading{}, -60, -60)
	p.Followers[0] = power.Follower{Down: radio.Channel{Loss: 0.1}}
	want := 0.1 * -math.Expm1(-2*0.01/0.5)
	for _, plan := range []power.Plan{must(t)(p.BestSplit(t.Context(), 1)), must(t)(p.EqualSplit(1))} {
		if a := plan.Followers[0]; a.Down.Power != 0 || a.Dark || !near(float64(plan.FailureRate), want, 1e-9) {
			t.Errorf("got %+v, want a failure rate of %g", plan, want)
		}
	}
}

func TestEqualSplitKeepsLimits(t *testing.T) {
	for _, c := range []struct {
		limits power.Limits
		want   radio.Watts
	}{
		{power.Limits{Max: 0.05}, 0.05},
		{power.Limits{Min: 0.1}, 0.1},
		{power.Limits{Levels: []radio.Watts{1, 0.01, 0.08}}, 0.08},
		{power.Limits{Levels: []radio.Watts{0.01, radio.FromDBm(20)}}, 0.1},
	} {
		p := paper()
		p.Limits = c.limits
		if got := must(t)(p.EqualSplit(1.6)).Followers[3].Up.Power; !near(float64(got), float64(c.want), 1e-12) {
			t.Errorf("%+v: got %gW a link, want %gW", c.limits, got, c.want)
		}
	}
}

func TestExtremeBudgets(t *testing.T) {
	for _, fading := range []radio.Fading{{}, {Model: radio.Rician, K: 20}, {Model: radio.Nakagami, M: 50}} {
		p, last := site(fading, -68, -70, -44, -150, -65), radio.Probability(1)
		for budget := radio.Watts(1e-12); budget <= 1e9; budget *= 100 {
			plan := must(t)(p.BestSplit(t.Context(), budget))
			checkPlan(t, 0, p, plan, budget)
			if plan.FailureRate > max(last*(1+1e-9), 1e-300) {
				t.Errorf("%v: %gW fails at %g, but less power at %g", fading.Model, budget, plan.FailureRate, last)
			}
			last = plan.FailureRate
		}
	}
}

func infeasible(t *testing.T) func(power.Plan, error) *power.InfeasibleError {
	return func(_ power.Plan, err error) *power.InfeasibleError {
		t.Helper()
		nearest, ok := errors.AsType[*power.InfeasibleError](err)
		if !ok {
			t.Fatalf("got %v, want an InfeasibleError", err)
		}
		return nearest
	}
}

// Each nearest value works, and one a little beyond it does not.
func TestNearestPossible(t *testing.T) {
	ctx := t.Context()
	leastBudget := func(p power.Problem, budget radio.Watts) radio.Watts {
		least := infeasible(t)(p.BestSplit(ctx, budget)).Budget
		checkPlan(t, 0, p, must(t)(p.BestSplit(ctx, least)), least)
		_ = infeasible(t)(p.BestSplit(ctx, least*0.9999))
		return least
	}
	p := paper()
	p.Limits.Min = 0.1
	if got := leastBudget(p, 0.5); !near(float64(got), 0.8, 1e-12) {
		t.Errorf("a quorum at the minimum takes %gW, want 0.8W", got)
	}
	if got := infeasible(t)(p.EqualSplit(1)).Budget; !near(float64(got), 1.6, 1e-12) {
		t.Errorf("an equal split takes %gW, want 1.6W", got)
	}
	p.Limits.AlwaysOn = true
	if got := leastBudget(p, 1); !near(float64(got), 1.6, 1e-12) {
		t.Errorf("every link at the minimum takes %gW, want 1.6W", got)
	}

	for _, limits := range []power.Limits{{}, {Max: 0.09}, {Levels: []radio.Watts{0.001, 0.01, 0.1, 3}}} {
		p = paper()
		p.Limits, p.MaxLinkLoss = limits, 0.05
		if limits.Max == 0 {
			leastBudget(p, 1.6)
		}
		p.MaxLinkLoss = infeasible(t)(p.BestSplit(ctx, 1.6)).LinkLoss
		checkPlan(t, 0, p, must(t)(p.BestSplit(ctx, 1.6)), 1.6)
		p.MaxLinkLoss *= 0.9999
		_ = infeasible(t)(p.BestSplit(ctx, 1.6))
	}

	p = paper()
	p.Limits.Max = 0.1
	best := infeasible(t)(p.LeastPower(ctx, 1e-6))
	if !near(float64(best.FailureRate), 0.09322843, 1e-6) || !strings.HasSuffix(best.Error(), "within reach is 0.09323") {
		t.Errorf("got %v, want the rate at 0.1W on every link", best)
	}
	must(t)(p.LeastPower(ctx, best.FailureRate))

	p = site(radio.Fading{}, -60, -60, -60)
	p.Followers[0].NodeFailure, p.Followers[1].Up.Loss = 1, 1
	if got := infeasible(t)(p.BestSplit(ctx, 1)); got.FailureRate != 1 {
		t.Errorf("got %v, want no quorum", got)
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*power.Problem){
		"no followers":          func(p *power.Problem) { p.Followers = nil },
		"257 followers":         func(p *power.Problem) { p.Followers = make([]power.Follower, 257) },
		"129 power levels":      func(p *power.Problem) { p.Limits.Levels = make([]radio.Watts, 129) },
		"power level 0W":        func(p *power.Problem) { p.Limits.Levels = []radio.Watts{0} },
		"minimum power -1W":     func(p *power.Problem) { p.Limits.Min = -1 },
		"maximum power NaN":     func(p *power.Problem) { p.Limits.Max = radio.Watts(math.NaN()) },
		"above the maximum":     func(p *power.Problem) { p.Limits = power.Limits{Min: 2, Max: 1} },
		"no power level":        func(p *power.Problem) { p.Limits = power.Limits{Min: 2, Levels: []radio.Watts{1}} },
		"lowest setting":        func(p *power.Problem) { p.Limits.AlwaysOn = true },
		"maximum link loss 1.5": func(p *power.Problem) { p.MaxLinkLoss = 1.5 },
		"message sizes":         func(p *power.Problem) { p.UpBytes = -1 },
		"follower 2: link to":   func(p *power.Problem) { p.Followers[2].Up.Loss = 2 },
		"follower 3: link from": func(p *power.Problem) { p.Followers[3].Down.FrameSize = -1 },
		"follower 1: the node":  func(p *power.Problem) { p.Followers[1].NodeFailure = -1 },
	} {
		p := paper()
		spoil(&p)
		if _, err := p.BestSplit(t.Context(), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
	for _, v := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		_, split := paper().BestSplit(t.Context(), radio.Watts(v))
		_, equal := paper().EqualSplit(radio.Watts(v))
		_, least := paper().LeastPower(t.Context(), radio.Probability(v))
		if split == nil || equal == nil || least == nil {
			t.Errorf("%g as budget or target: got %v, %v and %v, want three errors", v, split, equal, least)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, p := range []power.Problem{largeSite(power.MaxFollowers), withLevels(largeSite(20))} {
		_, split := p.BestSplit(ctx, 2)
		_, least := p.LeastPower(ctx, 0.01)
		if !errors.Is(split, context.Canceled) || !errors.Is(least, context.Canceled) {
			t.Errorf("got %v and %v, want both canceled", split, least)
		}
	}
}

func TestProblemIsLeftAlone(t *testing.T) {
	p := withLevels(paper())
	must(t)(p.BestSplit(t.Context(), 1))
	if !reflect.DeepEqual(p, withLevels(paper())) {
		t.Error("planning changed the problem")
	}
}

func largeSite(followers int) power.Problem {
	rng := rand.New(rand.NewPCG(1, 2))
	gains := make([]radio.DB, followers)
	for i := range gains {
		gains[i] = radio.DB(-72 + 30*rng.Float64())
	}
	return site(radio.Fading{}, gains...)
}

// withLevels gives the radios 16 levels, 2 dB apart.
func withLevels(p power.Problem) power.Problem {
	for dbm := 28.0; dbm >= -2; dbm -= 2 {
		p.Limits.Levels = append(p.Limits.Levels, radio.FromDBm(dbm))
	}
	return p
}

func BenchmarkPlan(b *testing.B) {
	for _, p := range []power.Problem{paper(), largeSite(100), largeSite(power.MaxFollowers)} {
		n, budget := len(p.Followers), radio.Watts(0.04*float64(len(p.Followers)))
		if n == 8 {
			budget = 1.6
		}
		for _, p := range []power.Problem{p, withLevels(p)} {
			name := fmt.Sprintf("followers=%d/levels=%d", n, len(p.Limits.Levels))
			b.Run(name+"/budget", func(b *testing.B) {
				for b.Loop() {
					must(b)(p.BestSplit(b.Context(), budget))
				}
			})
			if n <= 100 {
				b.Run(name+"/target", func(b *testing.B) {
					for b.Loop() {
						must(b)(p.LeastPower(b.Context(), 1e-3))
					}
				})
			}
		}
	}
}

func TestASplitThatReachesNoQuorumFailsExactlyAlways(t *testing.T) {
	for gain := radio.DB(-70); gain < -50; gain++ {
		p := site(radio.Fading{}, gain, gain+3, gain+7, -300, -300, -300, -300)
		if rate := must(t)(p.EqualSplit(1)).FailureRate; rate != 1 {
			t.Errorf("at %v dB the failure rate is %v", gain, rate)
		}
	}
}
