package power_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/transport/radio"
)

// randomSite scatters 2 to 6 nodes, and returns a budget from starved to ample.
func randomSite(seed int, anyLeader bool) (power.Site, float64) {
	rng := rand.New(rand.NewPCG(uint64(seed), 3))
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	n := 2 + seed%5
	site := power.Site{DownBytes: 1 + rng.IntN(200), UpBytes: 40, Leaders: []int{rng.IntN(n)}}
	shared, fading := radio.Channel{FrameSize: 100}, radio.Fading{}
	switch rng.IntN(8) {
	case 0:
		fading = radio.Fading{Model: radio.Nakagami, M: between(0.5, 4)}
	case 1:
		shared, site.DownBytes = radio.WiFi.Channel(), 1+rng.IntN(4000)
		shared.MAC.Retries = rng.IntN(3)
	case 2:
		site.NodeFailure = radio.Probability(between(0, 0.1))
	}
	var at [][2]float64
	for range n {
		at = append(at, [2]float64{between(0, 100), between(0, 100)})
	}
	var needs []float64
	for i := range n {
		site.Links = append(site.Links, make([]radio.Channel, n))
		for j := range n {
			gain := radio.DB(-30*math.Log10(5+math.Hypot(at[i][0]-at[j][0], at[i][1]-at[j][1])) + between(-4, 4))
			site.Links[i][j] = shared
			if site.Links[i][j].Radio = (&radio.Budget{Gain: gain, Noise: 1e-9, Threshold: 10, Fading: fading}); i != j {
				needs = append(needs, 1e-8/gain.Ratio())
			}
		}
	}
	if anyLeader {
		site.Leaders = rng.Perm(n)
	} else {
		rng.Perm(n) // so that the rest is drawn the same
	}
	slices.Sort(needs)
	share := radio.Watts(needs[len(needs)/2] * radio.DB(between(0, 20)).Ratio())
	switch rng.IntN(8) {
	case 0:
		site.Limits.Max = share * radio.Watts(between(0.8, 2))
	case 1:
		site.Limits = power.Limits{Min: share * radio.Watts(between(0.2, 1)), Max: 3 * share}
	case 2:
		site.Limits = power.Limits{Min: share * radio.Watts(between(0.05, 0.8)), AlwaysOn: true}
	case 3:
		site.MaxLinkLoss = radio.Probability(between(0.3, 0.95))
		site.DownBytes = min(site.DownBytes, 2000) // the rule leaves out the ACKs of fragments
	}
	return site, float64(share) * float64(n)
}

func randomSiteOnLevels(seed int, anyLeader bool) (power.Site, float64) {
	site, budget := randomSite(seed, anyLeader)
	n := len(site.Links)
	count := []int{0, 0, 32, 16, 8, 5, 4}[n]
	site.Limits.Min, site.Limits.Max = 0, 0
	for k := range count {
		site.Limits.Levels = append(site.Limits.Levels, radio.Watts(2.3*budget/float64(n)/radio.DB(15*float64(k)/float64(count)).Ratio()))
	}
	return site, budget
}

// worstRate goes through every set of followers that can miss. It is +Inf for powers that break a rule.
func worstRate(site power.Site, powers []float64) (worst float64) {
	for _, p := range powers {
		limits, w := site.Limits, radio.Watts(p)
		if p == 0 && limits.AlwaysOn || p > 0 && (w < limits.Min || limits.Max > 0 && w > limits.Max || limits.Levels != nil && !slices.Contains(limits.Levels, w)) {
			return math.Inf(1)
		}
	}
	loss := func(from, to, bytes int) float64 {
		c, back := site.Links[from][to], site.Links[to][from]
		there, home := *c.Radio, *back.Radio
		there.Power, home.Power, c.Radio, back.Radio = radio.Watts(powers[from]), radio.Watts(powers[to]), &there, &home
		if c.MAC.Standard != radio.NoMAC && bytes > c.FrameSize {
			return float64(c.Transfer(back, bytes).Loss)
		}
		return float64(c.LossRate(bytes))
	}
	for _, leader := range site.Leaders {
		var miss []float64
		for i := range powers {
			if i == leader {
				continue
			}
			down, up := loss(leader, i, site.DownBytes), loss(i, leader, site.UpBytes)
			if site.MaxLinkLoss > 0 && max(down, up) > float64(site.MaxLinkLoss)*(1+1e-9) {
				return math.Inf(1)
			}
			miss = append(miss, -math.Expm1(math.Log1p(-down)+math.Log1p(-up)+math.Log1p(-float64(site.NodeFailure))))
		}
		rate := 0.0
		for set := range uint(1) << len(miss) {
			if bits.OnesCount(set) <= len(miss)/2 {
				continue
			}
			chance := 1.0
			for i, q := range miss {
				chance *= []float64{1 - q, q}[set>>i&1]
			}
			rate += chance
		}
		worst = max(worst, rate)
	}
	return worst
}

// everySetting visits each way of giving every node one of the options.
func everySetting(nodes int, options []float64, visit func(powers []float64)) {
	powers := make([]float64, nodes)
	for code := range int(math.Pow(float64(len(options)), float64(nodes))) {
		for i := range powers {
			powers[i], code = options[code%len(options)], code/len(options)
		}
		visit(powers)
	}
}

func total(powers []float64) (sum float64) {
	for _, p := range powers {
		sum += p
	}
	return sum
}

// bruteSite tries a grid of shares of the budget, and then random changes to the best few.
func bruteSite(site power.Site, budget float64) float64 {
	type point struct {
		shares []float64
		rate   float64
	}
	rate := func(shares []float64) float64 {
		powers, spare := make([]float64, len(shares)), budget
		for i, share := range shares {
			if share > 0 {
				powers[i], spare = float64(site.Limits.Min), spare-float64(site.Limits.Min)
			}
		}
		if spare < 0 || total(shares) == 0 {
			return math.Inf(1)
		}
		for i, share := range shares {
			if powers[i] += spare * share / total(shares); site.Limits.Max > 0 {
				powers[i] = min(powers[i], float64(site.Limits.Max))
			}
		}
		return worstRate(site, powers)
	}
	var grid []point
	options := []float64{0, 1, 0.3, 0.03}
	if len(site.Leaders) > 1 {
		options[0] = 0.6
	}
	everySetting(len(site.Links), options, func(shares []float64) {
		if slices.Contains(shares, 1) {
			grid = append(grid, point{slices.Clone(shares), rate(shares)})
		}
	})
	slices.SortStableFunc(grid, func(a, b point) int { return map[bool]int{true: -1, false: 1}[a.rate < b.rate] })
	best, rng := math.Inf(1), rand.New(rand.NewPCG(4, 4))
	for _, p := range grid[:min(len(grid), 3**effort)] {
		steps := 1000 * *effort
		for step := range steps {
			next, size := slices.Clone(p.shares), math.Pow(0.001, float64(step)/float64(steps))
			for i := range next {
				next[i] *= math.Exp(size * rng.NormFloat64())
			}
			if r := rate(next); r < p.rate {
				p = point{next, r}
			}
		}
		best = min(best, p.rate)
	}
	return best
}

func bruteSiteOnLevels(site power.Site, visit func(total, rate float64)) {
	options := []float64{0}
	for _, level := range site.Limits.Levels {
		options = append(options, float64(level))
	}
	everySetting(len(site.Links), options, func(powers []float64) { visit(total(powers), worstRate(site, powers)) })
}

func plain(powers []radio.Watts) (all []float64) {
	for _, p := range powers {
		all = append(all, float64(p))
	}
	return all
}

func forOneAndAny(t *testing.T, test func(t *testing.T, anyLeader bool)) {
	t.Parallel()
	for name, anyLeader := range map[string]bool{"one leader": false, "any leader": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, anyLeader)
		})
	}
}

func compareSites(t *testing.T, site func(seed int) (power.Site, float64), brute func(power.Site, float64) float64, slack float64) {
	planned, matched, worst := 0, 0, 0.0
	for seed := 0; planned < *cases; seed++ {
		s, budget := site(seed)
		want := brute(s, budget)
		powers, err := s.BestSplit(t.Context(), radio.Watts(budget))
		if _, refused := errors.AsType[*power.InfeasibleError](err); refused && want > 1-1e-12 {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v, but brute force reaches %g", seed, err, want)
		}
		got := worstRate(s, plain(powers))
		if !(got <= min(want*(1+slack), 1+1e-12)) || total(plain(powers)) > budget*(1+1e-11) {
			t.Errorf("seed %d: %v of %g W fail %g, and brute force reaches %g", seed, powers, budget, got, want)
		}
		if planned, worst = planned+1, max(worst, got/want-1); got >= want*(1-slack) {
			matched++
		}
	}
	t.Logf("%d plans, %d matched by brute force, worst excess %.2g", planned, matched, worst)
	if matched < planned*8/10 {
		t.Error("brute force matched too few plans to be a check")
	}
}

func TestSiteAgainstBruteForce(t *testing.T) {
	forOneAndAny(t, func(t *testing.T, anyLeader bool) {
		compareSites(t, func(seed int) (power.Site, float64) { return randomSite(seed, anyLeader) }, bruteSite, 0.005)
	})
}

func TestSiteOnLevelsAgainstEveryPlan(t *testing.T) {
	forOneAndAny(t, func(t *testing.T, anyLeader bool) {
		compareSites(t, func(seed int) (power.Site, float64) { return randomSiteOnLevels(seed, anyLeader) }, func(s power.Site, budget float64) float64 {
			best := math.Inf(1)
			bruteSiteOnLevels(s, func(total, rate float64) {
				if total <= budget {
					best = min(best, rate)
				}
			})
			return best
		}, 1e-6)
	})
}

func TestSiteLeastPowerAgainstBestSplit(t *testing.T) {
	forOneAndAny(t, func(t *testing.T, anyLeader bool) {
		for seed := range *cases / 5 {
			for _, site := range []func(int, bool) (power.Site, float64){randomSite, randomSiteOnLevels} {
				s, budget := site(seed, anyLeader)
				bought, err := s.BestSplit(t.Context(), radio.Watts(budget))
				if err != nil || worstRate(s, plain(bought)) > 0.7 {
					continue
				}
				target, want := worstRate(s, plain(bought))*(1+1e-6), total(plain(bought))
				if s.Limits.Levels != nil {
					target *= 1.3
					bruteSiteOnLevels(s, func(total, rate float64) {
						if rate <= target {
							want = min(want, total)
						}
					})
				}
				powers, err := s.LeastPower(t.Context(), radio.Probability(target))
				if err != nil || worstRate(s, plain(powers)) > target || total(plain(powers)) > want*1.005 {
					t.Errorf("seed %d: %v, %v; %g W meets the target", seed, powers, err, want)
				}
			}
		}
	})
}

// line puts nodes 10 dB apart for each step, with no fading. One step takes 1 mW.
func line(nodes int, leaders ...int) power.Site {
	site := power.Site{Leaders: leaders}
	for i := range nodes {
		site.Links = append(site.Links, make([]radio.Channel, nodes))
		for j := range nodes {
			site.Links[i][j].Radio = &radio.Budget{
				Gain: radio.DB(-40 - 10*math.Abs(float64(i-j))), Noise: 1e-9, Threshold: 10, Fading: radio.Fading{Model: radio.NoFading},
			}
		}
	}
	return site
}

func TestWithoutFadingEachNodeGetsAThreshold(t *testing.T) {
	for want, site := range map[string]power.Site{"[0 1 1 1 0]": line(5, 2), "[10 1 10 0 0]": line(5, 0), "[10 1 10 1 10]": line(5, 0, 1, 2, 3, 4)} {
		powers, err := site.LeastPower(t.Context(), 1e-3)
		var milliwatts []float64
		for _, p := range powers {
			milliwatts = append(milliwatts, math.Round(1e6*float64(p))/1e3)
		}
		if got := fmt.Sprint(milliwatts); err != nil || got != want {
			t.Errorf("under %v: %s mW, %v; want %s", site.Leaders, got, err, want)
		}
		least := total(plain(powers))
		_, err = site.BestSplit(t.Context(), radio.Watts(0.99*least))
		if e, ok := errors.AsType[*power.InfeasibleError](err); !ok || !near(float64(e.Budget), least, 1e-6) {
			t.Errorf("under %v too small a budget gives %v, want a least budget of %g", site.Leaders, err, least)
		}
	}
}

func TestABadSiteIsRefused(t *testing.T) {
	cutOff, ragged := line(3, 0, 1, 2), line(3, 0)
	cutOff.Links[0][2], cutOff.Links[1][2], ragged.Links[1] = radio.Channel{Loss: 1}, radio.Channel{Loss: 1}, nil
	for want, site := range map[string]power.Site{
		"more than the 32": line(33, 0), "no square": ragged, "one or more rows": line(3, 3), "no followers": line(1, 0), "only 0 can be reached": cutOff,
	} {
		if _, err := site.BestSplit(t.Context(), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func BenchmarkSite(b *testing.B) {
	for _, nodes := range []int{5, 9, 32} {
		site, rng := line(nodes), rand.New(rand.NewPCG(5, 5))
		for i, row := range site.Links {
			site.Leaders = append(site.Leaders, i)
			for _, c := range row {
				c.Radio.Gain, c.Radio.Fading = radio.DB(-50-20*rng.Float64()), radio.Fading{}
			}
		}
		for _, levels := range []int{0, 16} {
			for k := range levels {
				site.Limits.Levels = append(site.Limits.Levels, radio.FromDBm(float64(2*k)))
			}
			for _, leaders := range [][]int{{0}, site.Leaders} {
				s := site
				s.Leaders = leaders
				b.Run(fmt.Sprintf("nodes=%d/levels=%d/leaders=%d", nodes, levels, len(leaders)), func(b *testing.B) {
					for b.Loop() {
						if _, err := s.BestSplit(b.Context(), radio.Watts(0.1*float64(nodes))); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
		}
	}
}
