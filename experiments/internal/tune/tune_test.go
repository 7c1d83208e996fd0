package tune

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

func TestTheLeaseOutlastsTheFadesByOneStepAndNothingElseMoves(t *testing.T) {
	for fade, want := range map[time.Duration]time.Duration{800 * ms: 1500 * ms, 2 * time.Second: 3 * time.Second, 12 * time.Second: 20 * time.Second} {
		r := (&fake{trouble: fadesOf(fade)}).mustTune(t, site)
		settings := r.Start.Settings
		setTimers(&settings, want)
		if r.Tuned.Settings != settings || !r.Meets || r.Tuned.NeedlessElections != 0 || r.Defaults.NeedlessElections == 0 {
			t.Errorf("fades of %v: want %+v in\n%s", fade, settings, r.Text())
		}
		if got := r.Tuned.FailoverMean; got != summary.Seconds(2*want.Seconds()) {
			t.Errorf("fades of %v: the failover is %v", fade, got)
		}
	}
}

func TestTheSettingsMustKeepASuccessorToo(t *testing.T) {
	r := (&fake{trouble: func(r *summary.Point, luck *rand.Rand) {
		if len(r.Faults) > 0 {
			fadesOf(2*time.Second)(r, luck)
		}
	}}).mustTune(t, site)
	if r.Tuned.Settings.LeaderLease < 2*time.Second || r.Start.NeedlessElections > 0 || r.Start.NeedlessInCrashes == 0 {
		t.Error(r.Text())
	}
}

func TestHealthIsWorthALittleLongerFailover(t *testing.T) {
	r := (&fake{trouble: func(r *summary.Point, _ *rand.Rand) {
		if r.Setup.Tuning.HeartbeatTimeout < 1500*ms {
			r.Findings = []health.Finding{{Code: health.ChannelSaturated}, {Code: health.FollowerLagging}}
		}
	}}).mustTune(t, site)
	if r.Tuned.Settings.HeartbeatTimeout != 1500*ms || r.Finding != nil {
		t.Error(r.Text())
	}
}

func TestTheTradeOffHasBothSidesOfTheWinner(t *testing.T) {
	r := (&fake{trouble: fadesOf(2 * time.Second)}).mustTune(t, site)
	first, last := r.TradeOff[0], r.TradeOff[len(r.TradeOff)-1]
	if first.NeedlessElections == 0 || first.FailoverMean >= r.Tuned.FailoverMean || last.NeedlessElections > 0 || last.FailoverMean <= r.Tuned.FailoverMean {
		t.Error(r.Text())
	}
	says(t, r, "chosen", "short trials with one were run beside it", "for up to the lease, 3s")
	if _, err := json.Marshal(r); err != nil {
		t.Errorf("figures with no value must be null: %v", err)
	}
}

func TestTheConfirmationHasSeedsOfItsOwnAndTheSameForAllSettings(t *testing.T) {
	f := &fake{trouble: fadesOf(2 * time.Second)}
	r := f.mustTune(t, site+"raft: {commit_timeout: 20ms}")
	fresh := map[Settings]map[uint64]bool{r.Tuned.Settings: {}, r.Start.Settings: {}, r.Defaults.Settings: {}}
	for _, c := range f.calls {
		if c.confirming {
			fresh[settingsOf(c.Tuning)][c.Seed] = true
		}
	}
	if len(fresh) != 3 {
		t.Fatalf("want three settings in\n%s", r.Text())
	}
	for _, c := range f.calls {
		for settings, seeds := range fresh {
			if seeds[c.Seed] != c.confirming || len(seeds) != r.Tuned.Seeds {
				t.Fatalf("%+v were confirmed on %v, and this run had seed %d, confirming %t", settings, seeds, c.Seed, c.confirming)
			}
		}
	}
}

func TestALineThatHoldsByLuckIsNotMet(t *testing.T) {
	r := (&fake{trouble: func(r *summary.Point, luck *rand.Rand) {
		r.Measured.LatencyP99 = summary.Seconds(0.07 + 0.1*luck.Float64()) // within the line three times in ten
	}}).mustTune(t, site+"expect: [latency_p99 < 100ms]")
	if r.Meets || r.Tuned.Seeds != mostSeeds {
		t.Error(r.Text())
	}
	says(t, r, "NO SETTINGS MEET THE LINES", "nearest")
}

func TestAWinnerThatFailsOnFreshSeedsIsDropped(t *testing.T) {
	f := &fake{}
	f.trouble = func(r *summary.Point, _ *rand.Rand) {
		if _, confirming := f.tuner.Progress(); confirming == (r.Setup.Tuning.Window == 8) {
			r.Measured.LatencyMean = 1
		}
	}
	r := f.mustTune(t, site)
	if r.Tuned.Settings != r.Start.Settings {
		t.Error(r.Text())
	}
	says(t, r, "were dropped", "No settings did better than the scenario's own")
}

func TestAShortLeaseIsOnlyForALineThatItMeets(t *testing.T) {
	outage := func(r *summary.Point, _ *rand.Rand) { // short timers do recover a little sooner
		r.Measured.Availability = summary.Share(0.75 - r.Setup.Tuning.HeartbeatTimeout.Seconds()/100)
		r.Findings = []health.Finding{{Code: health.QuorumLost, Detail: "two were down"}}
	}
	r := (&fake{trouble: outage}).mustTune(t, site+"expect: [availability > 99%]")
	if r.Meets || r.Tuned.Settings.LeaderLease != safeLease || r.Finding == nil || r.Finding.Code != health.QuorumLost {
		t.Error(r.Text())
	}
	says(t, r, "The finding below stands in the way", "two were down")

	if r = (&fake{}).mustTune(t, site); r.Tuned.Settings.LeaderLease != safeLease {
		t.Errorf("with no line:\n%s", r.Text())
	}
	if r = (&fake{}).mustTune(t, site+"expect: [longest_outage < 350ms]"); !r.Meets || r.Tuned.Settings.HeartbeatTimeout != 150*ms {
		t.Errorf("with a line on the outage:\n%s", r.Text())
	}
	says(t, r, "when the leader crashes", "Virtual time has no pauses of the host")
}

func TestALineOutweighsEveryPreference(t *testing.T) {
	r := (&fake{trouble: fadesOf(5 * time.Second)}).mustTune(t, site+"expect: [longest_outage < 3500ms]")
	if !r.Meets || r.Tuned.NeedlessElections == 0 {
		t.Error(r.Text())
	}
	says(t, r, "The settings with under a tenth of those broke a line")
}

func TestALatencyBelowTheRoundTripIsBlamedOnTheLinks(t *testing.T) {
	says(t, (&fake{}).mustTune(t, site+"expect: [latency_p99 < 8ms]"), "with nothing lost, a commit takes 10 ms")
}

func TestAViolatedCheckIsNeverMet(t *testing.T) {
	r := (&fake{trouble: func(r *summary.Point, _ *rand.Rand) {
		r.Checks = map[result.CheckName]result.Status{result.CheckNames[0]: result.Violated}
	}}).mustTune(t, site)
	if r.Meets {
		t.Error(r.Text())
	}
	says(t, r, "is violated")
}

func TestTheLogGrowsOnlyIfASnapshotWasNeeded(t *testing.T) {
	const text = site + "raft: {trailing_logs: 20}"
	r := (&fake{trouble: func(r *summary.Point, _ *rand.Rand) {
		if r.Setup.Tuning.TrailingLogs < 50_000 {
			r.Measured.SnapshotRestores, r.Measured.NoRedundancy = 1, summary.Share(1-math.Log10(float64(r.Setup.Tuning.TrailingLogs))/5)
		}
	}}).mustTune(t, text)
	if kept := r.Tuned.Settings.TrailingLogs; kept < 50_000 || kept > 500_000 {
		t.Error(r.Text())
	}
	if r = (&fake{}).mustTune(t, text); r.Tuned.Settings.TrailingLogs != 20 {
		t.Error(r.Text())
	}
}

func TestTheSettingsServeEveryPointOfASweep(t *testing.T) {
	r := (&fake{trouble: func(r *summary.Point, luck *rand.Rand) {
		fadesOf(time.Duration(len(r.Setup.Nodes))*time.Second)(r, luck)
	}}).mustTune(t, site+"sweep: {nodes: [3, 7]}")
	if r.Tuned.Settings.LeaderLease != 10*time.Second {
		t.Error(r.Text())
	}
}

func TestACrashIsAddedOnlyWhereItIsMissingAndCanBeSurvived(t *testing.T) {
	for faults, want := range map[string]bool{
		"[]":                               true,
		"[{at: 1min, crash: n1}]":          true,
		"[{at: 1min, crash: leader}]":      false,
		"[{at: 1min, for: 9s, crash: n0}]": false,
		"[{crash: n1}]":                    false,
		"[{at: 1min, for: 9s, pause: n0}]": true,
	} {
		f := &fake{}
		f.mustTune(t, site+"faults: "+faults)
		if added := slices.ContainsFunc(f.calls, func(c call) bool { return c.Trials > 1 }); added != want {
			t.Errorf("faults %s: a crash was added: %t", faults, added)
		}
	}
}

func TestTimersAreNotShortenedForAFailoverThatCannotHappen(t *testing.T) {
	r := (&fake{}).mustTune(t, strings.Replace(site, "nodes: 3", "nodes: 2", 1))
	if r.Tuned.Settings != r.Start.Settings {
		t.Error(r.Text())
	}
	says(t, r, "No failover was measured")
}

func TestASearchKeepsToItsTimeOnEveryCore(t *testing.T) {
	for _, jobs := range []int{2, 32} {
		f := &fake{trouble: fadesOf(2 * time.Second), speed: 500, jobs: jobs}
		r := f.mustTune(t, strings.Replace(site, "10min", "10h", 1))
		if f.took > 66*time.Second || f.most != jobs || r.Tuned.NeedlessElections > 0 || r.Tuned.Seeds < leastSeeds {
			t.Errorf("%d jobs: took %v, with up to %d runs at once\n%s", jobs, f.took, f.most, r.Text())
		}
		says(t, r, "of the workload's 10h0m0s")
	}
}

func TestARunThatCannotBeShortenedMustFitTheTime(t *testing.T) {
	f := &fake{speed: 5}
	if _, err := f.tune(t, site+"faults: [{at: 9min, crash: n1}]"); !errors.Is(err, ErrTooSlow) || f.took != time.Minute {
		t.Errorf("got %v after %v", err, f.took)
	}
}

func TestARunThatCannotBeCarriedOutEndsTheSearch(t *testing.T) {
	full := errors.New("the disk is full")
	for _, confirming := range []bool{false, true} {
		tuner := &Tuner{Cases: parse(t, site).Points, Jobs: 2, Time: time.Hour}
		tuner.Measure = func(_ context.Context, p scenario.Point) (*summary.Point, error) {
			if runs, now := tuner.Progress(); runs > 5 && now == confirming {
				return nil, full
			}
			return (&fake{}).summarise(&p), nil
		}
		if _, err := tuner.Tune(t.Context()); !errors.Is(err, full) {
			t.Errorf("confirming %t: got %v", confirming, err)
		}
	}
}

func TestAShortenedRunScalesItsBoundsOnCounts(t *testing.T) {
	whole := parse(t, site+"expect: [needless_elections < 20, availability > 99%]").Points[0]
	p := shortened(whole, 0.25)
	if length(&p) != 150*time.Second || p.Expect[0].Bound != 5 || p.Expect[1].Bound != 0.99 || whole.Expect[0].Bound != 20 {
		t.Errorf("%v with %+v", length(&p), p.Expect)
	}
	if p = shortened(whole, 0.001); length(&p) != shortest {
		t.Errorf("a run lasts %v", length(&p))
	}
}
