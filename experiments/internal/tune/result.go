package tune

import (
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

// Result is what `tune --json` prints.
type Result struct {
	Version  int     `json:"version"`
	Scenario string  `json:"scenario"` // a label; Tune leaves it to the caller
	Runs     int     `json:"runs"`
	Took     float64 `json:"took_s"`

	// Meets is set if the tuned settings met every expect line on every fresh seed. If not, they are the nearest.
	Meets bool `json:"meets"`
	// Verdict says that in words, and why.
	Verdict []string `json:"verdict"`
	// Finding is the worst of a run that broke a line, or else one that most runs still have.
	Finding *health.Finding `json:"finding,omitempty"`

	// These three are on the same fresh seeds.
	Tuned    Figures `json:"tuned"`
	Start    Figures `json:"start"`
	Defaults Figures `json:"library_defaults"`
	// TradeOff is on the search's seeds, in order of heartbeat timeout.
	TradeOff []Figures `json:"trade_off"`

	// Set has the tuned settings as key=value, and GoConfig as Go.
	Set      []string `json:"set"`
	GoConfig string   `json:"go_config"`
	Notes    []string `json:"notes,omitempty"`

	tuning node.Tuning
}

// newResult keeps the scenario's settings unless the search's winner beats them on the fresh seeds too.
func newResult(s *search, confirmed map[Settings]*candidate) *Result {
	first := &s.cases[0]
	chosen, start := confirmed[s.best.Settings], confirmed[s.start]
	r := &Result{Version: 1, Tuned: chosen.figures(), Start: start.figures()}
	r.Defaults = confirmed[s.defaults].figures()
	if chosen != start && r.Start.cost(r.Start.FailoverMean, r.Start.needlessInAll()) <= r.Tuned.cost(r.Tuned.FailoverMean, r.Tuned.needlessInAll()) {
		chosen, r.Tuned = start, r.Start
		r.Notes = append(r.Notes, "The search's best settings did no better than the scenario's own on the fresh seeds, and were dropped.")
	}
	r.tuning, r.TradeOff, r.Meets = chosen.applyTo(first.Tuning), s.tradeOff(chosen.Settings), r.Tuned.meets()
	r.Set, r.GoConfig = chosen.overrides(), goConfig(r.tuning, first.Nodes[0])
	if line := r.Tuned.broken(); line != nil {
		r.explainFailure(line, s)
	} else {
		r.explainSuccess(chosen)
	}
	if r.Tuned.Duration > 0 && r.Defaults.Duration > 0 {
		r.Verdict = append(r.Verdict, r.needless(s))
	}
	r.Notes = append(r.Notes, r.prices(chosen)...)
	return r
}

func (r *Result) explainSuccess(chosen *candidate) {
	which := "The tuned settings"
	if r.Tuned.Settings == r.Start.Settings {
		which = "No settings did better than the scenario's own, which"
	}
	if len(r.Tuned.Lines) > 0 {
		r.Verdict = append(r.Verdict, fmt.Sprintf("%s met every expect line on each of %d fresh seeds.", which, r.Tuned.Seeds))
	} else {
		r.Verdict = append(r.Verdict, fmt.Sprintf("%s were confirmed on %d fresh seeds. The scenario has no expect lines to hold them to.", which, r.Tuned.Seeds))
	}
	if r.Tuned.Availability < 0.9 {
		r.Verdict = append(r.Verdict, fmt.Sprintf("LOW AVAILABILITY: even so, only %v of requests committed.", r.Tuned.Availability))
	}
	runs, counts := 0, map[health.Code]int{}
	for _, run := range chosen.runs {
		if !run.addedCrash {
			runs++
			for _, code := range run.FindingCodes() {
				counts[code]++
			}
		}
	}
	for _, run := range chosen.runs {
		if i := slices.IndexFunc(run.FindingCodes(), func(c health.Code) bool { return 2*counts[c] >= runs }); i >= 0 && !run.addedCrash {
			r.Finding = &run.Findings[i]
			r.Verdict = append(r.Verdict, fmt.Sprintf("NOT HEALTHY: %d of their %d runs still had the finding below.", counts[r.Finding.Code], runs))
			return
		}
	}
}

func (r *Result) explainFailure(l *Line, s *search) {
	text := fmt.Sprintf("NO SETTINGS MEET THE LINES. With the nearest, %q failed in %d of %s on fresh seeds; the worst gave: %s.",
		l.Text, l.Runs-l.Held, table.Plural(l.Runs, "run"), l.Worst)
	if new(s.best.figures()).meets() && s.best.seeds > 0 {
		text += " It had held on the search's own seeds, so it is at the edge of what settings can do."
	}
	r.Verdict = append(r.Verdict, text)
	worst, e := l.worst, l.worst.line
	if len(worst.Params) > 0 {
		r.Verdict = append(r.Verdict, fmt.Sprintf("That was at %v.", worst.Params))
	}
	clean, known := predict.CleanAttempt(worst.Setup, worst.Setup.Leader)
	switch {
	case known && (strings.HasPrefix(e.Metric, "latency_") || e.Metric == "longest_outage") && e.Bound <= clean.Seconds():
		r.Verdict = append(r.Verdict, fmt.Sprintf("The links stand in the way: with nothing lost, a commit takes %v.", summary.Seconds(clean.Seconds())))
	case strings.HasPrefix(e.Metric, "failure_rate") && !worst.Setup.HasMAC() && !worst.Setup.OnTCP():
		r.Verdict = append(r.Verdict, "The links stand in the way: their losses decide the failure rate. `raftwave plan` lowers it with transmit power.")
	case len(worst.FindingCodes()) > 0:
		r.Finding = &worst.Findings[0]
		r.Verdict = append(r.Verdict, "The finding below stands in the way.")
	case e.Text != completes:
		r.Verdict = append(r.Verdict, "That run had no finding: the cluster is healthy, and the line asks for more than that.")
	}
}

// needless compares the needless elections with those of the library's defaults, and says why if over a tenth are left.
func (r *Result) needless(s *search) string {
	text := fmt.Sprintf("Needless elections: %d in %s, against %d with the library's defaults.", r.Tuned.NeedlessElections, span(r.Tuned.Duration), r.Defaults.NeedlessElections)
	tenth := r.Defaults.needlessPerHour() / 10
	if r.Tuned.needlessPerHour() <= tenth {
		return text
	}
	var fewer []Figures
	for _, c := range s.tried {
		if f := c.figures(); f.needlessPerHour() <= tenth {
			fewer = append(fewer, f)
		}
	}
	switch {
	case len(fewer) == 0:
		return text + " No settings that were tried had under a tenth of those."
	case r.Meets && !slices.ContainsFunc(fewer, func(f Figures) bool { return f.meets() }):
		return text + fmt.Sprintf(" The settings with under a tenth of those broke a line, such as %q.", fewer[0].broken().Text)
	}
	return text + " The settings with under a tenth of those in the search lost more in outages, requests or latency, or had been lucky. To insist, expect `needless_elections == 0`."
}

// prices says what the settings cost that the figures do not show.
func (r *Result) prices(chosen *candidate) (notes []string) {
	add := func(applies bool, note string) {
		if applies {
			notes = append(notes, note)
		}
	}
	tuned, start := r.Tuned.Settings, r.Start.Settings
	added := slices.ContainsFunc(chosen.runs, func(r run) bool { return r.addedCrash })
	add(added, "The scenario has no crash of the leader, so short trials with one were run beside it. They give the failover, and are held to the lines on longest_outage and recovery_time.")
	add(!added && r.Tuned.Failovers == 0, "No failover was measured: the cluster has too few working voters to outlive its leader, or had no leader to crash.")
	add(r.Tuned.Unfinished > 0, fmt.Sprintf("After %d of %d crashes nothing had committed by the end of the trial, so the failover is longer than shown.", r.Tuned.Unfinished, r.Tuned.Failovers))
	add(tuned.LeaderLease < safeLease, "Virtual time has no pauses of the host or its disk, which would outlast a lease this short. Try it with `raftwave run --on local`, or with a slow_disk fault.")
	add(tuned.LeaderLease > start.LeaderLease, fmt.Sprintf("A leader that is cut off takes itself for the leader for up to the lease, %v.", tuned.LeaderLease))
	add(tuned.CommitTimeout > start.CommitTimeout, fmt.Sprintf("Followers apply the last write of a burst up to %v after it commits.", 2*tuned.CommitTimeout))
	add(tuned.TrailingLogs > start.TrailingLogs, fmt.Sprintf("Each node keeps %d more entries on its disk.", tuned.TrailingLogs-start.TrailingLogs))
	return notes
}

func span(s summary.Seconds) string {
	if s < 7200 {
		return table.Number(float64(s)/60, 2) + " min"
	}
	return table.Number(float64(s)/3600, 2) + " h"
}
