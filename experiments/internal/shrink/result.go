package shrink

// This file measures the smallest scenario on fresh seeds, and explains it.

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/exact"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
)

// Result is what shrink --json prints.
type Result struct {
	Version int             `json:"version"`
	Failure summary.Failure `json:"failure"` // as the small scenario shows it
	Before  Size            `json:"before"`
	After   Size            `json:"after"`
	Seed    uint64          `json:"seed"`
	Faults  []Fault         `json:"faults"`
	// AsWritten counts runs of the file as it is, and OtherSeeds runs on seeds that the search did not see.
	AsWritten  Tally       `json:"as_written"`
	OtherSeeds Tally       `json:"other_seeds"`
	Exact      bool        `json:"exact"`
	Build      exact.Build `json:"build,omitzero"`
	Runs       int         `json:"runs"`
	// Complete is false if the search was stopped while it still had candidates.
	Complete bool   `json:"complete"`
	File     string `json:"file"`

	scenario *scenario.Scenario
	run      *summary.Point
	source   string
}

// Size is how much a run had to do.
type Size struct {
	Faults   int                `json:"faults"` // that began
	Duration summary.Seconds    `json:"duration_s"`
	Rate     scenario.PerSecond `json:"rate_per_s"`
}

func sizeOf(run *summary.Point) Size {
	_, seconds := run.Setup.Workload.Expected()
	return Size{len(run.Faults), summary.Seconds(seconds), run.Setup.Workload.Rate}
}

func (s Size) String() string {
	length := time.Duration(float64(s.Duration) * float64(time.Second)).Round(time.Millisecond)
	return fmt.Sprintf("%s in %v of load at %s/s", table.Plural(s.Faults, "fault"), length, table.Number(float64(s.Rate), 3))
}

// Fault is a line of the small scenario.
type Fault struct {
	Line string `json:"line"`
	// Without counts the runs that lacked this line, and so shows that it is needed.
	Without Tally `json:"without"`
}

// Tally counts runs.
type Tally struct {
	Failed int `json:"failed"`
	Runs   int `json:"runs"`
}

func (t Tally) String() string { return fmt.Sprintf("%d of %d", t.Failed, t.Runs) }

// confirm measures the best until timed ends. The one run of the scenario as written needs only ctx.
func (s *Shrinker) confirm(ctx, timed context.Context) (*Result, error) {
	r := &Result{Version: 1, Before: sizeOf(s.Failed), Exact: s.Exact, Complete: s.err == nil, run: s.best.witness, Faults: []Fault{}}
	r.source = fmt.Sprintf("the scenario %s", s.Base.Name)
	if len(s.Failed.Params) > 0 {
		r.source = fmt.Sprintf("point %s of %s", s.Failed.Label(), r.source)
	}
	s.err = nil
	tally := func(ctx context.Context, c *candidate, runs int) (t Tally) {
		t.Failed, t.Runs = s.sample(ctx, c, runs, func(int, int) bool { return false })
		if ctx.Err() != nil {
			s.err = nil
		}
		return t
	}
	counting := func(run int) uint64 { return uint64(run + 1) }
	fresh := &candidate{Point: s.best.Point, seed: counting}
	if r.OtherSeeds = tally(timed, fresh, s.Seeds); fresh.witness != nil {
		r.run = fresh.witness
	}
	small, err := s.Base.WithRun(r.run.Setup)
	if err != nil {
		return nil, err
	}
	r.scenario, r.Seed, r.After = small.Shortest(strings.TrimSuffix(s.Base.Name, "-shrunk")+"-shrunk"), small.Seed, sizeOf(r.run)
	r.Failure, _ = s.failure(r.run)
	written := &candidate{Point: r.scenario.Points[0], seed: func(int) uint64 { return r.Seed }}
	written.App = s.best.App
	if r.AsWritten = tally(ctx, written, 1); !s.Exact {
		r.AsWritten = tally(timed, written, s.Seeds)
	}
	const shown = 10 // more lines than that explain little, and cost many runs
	for i, f := range s.best.Faults {
		r.Faults = append(r.Faults, Fault{Line: scenario.FaultLine(f)})
		if c, err := s.candidate(s.without(i, i+1)); err == nil && len(s.best.Faults) <= shown {
			r.Faults[i].Without = tally(timed, &candidate{Point: c.Point, seed: counting}, runsToShow(r.OtherSeeds))
		}
	}
	r.Runs, _ = s.Progress()
	return r, s.err
}

// runsToShow returns in how many runs a scenario would fail about 20 times, if it failed as often as in t.
func runsToShow(t Tally) int { return min(t.Runs, 20*t.Runs/max(t.Failed, 1)) }

// Text explains the small scenario.
func (r *Result) Text() string {
	var b strings.Builder
	b.WriteString(table.Wrap(r.Failure.Detail + "."))
	b.WriteString("\n" + table.Wrap(fmt.Sprintf("It was shrunk from %s: %v became %v.", r.source, r.Before, r.After)))
	if !r.Complete {
		b.WriteString(table.Wrap("The search was stopped before its end, so a smaller scenario may fail too."))
	}
	b.WriteString(table.Wrap(r.frequency()))
	if story := r.story(); story != "" {
		fmt.Fprintf(&b, "\nA run that failed, on seed %d:\n%s", r.Seed, story)
	}
	if len(r.Faults) > 0 && r.Faults[0].Without.Runs > 0 {
		t := table.New("Without this line", "it fails in")
		for _, f := range r.Faults {
			t.Add(f.Line, f.Without.String())
		}
		b.WriteString("\n" + t.String())
	}
	return b.String()
}

func (r *Result) frequency() string {
	others := fmt.Sprintf(" Over seeds 1 to %d it failed in %v runs.", r.OtherSeeds.Runs, r.OtherSeeds)
	if r.OtherSeeds.Runs == 0 {
		others = " There was no time to try other seeds."
	}
	switch {
	case r.AsWritten.Runs == 0:
		return "It was not run again as written." + others
	case r.Exact && r.AsWritten.Failed > 0:
		return fmt.Sprintf("As written it fails every time on the exact build %v.%s", r.Build, others)
	}
	return fmt.Sprintf("As written it failed in %v runs.%s", r.AsWritten, others)
}

// story lists the faults and the elections of the run that failed.
func (r *Result) story() string {
	const most = 20
	type event struct {
		at   float64
		text string
	}
	events := []event{{0, r.run.Setup.Leader + " leads"}}
	for _, f := range r.run.Faults {
		events = append(events, event{float64(f.At), f.Text + ": " + f.Effect()})
	}
	for _, c := range r.run.Timeline.Changes {
		events = append(events, event{c.At.Seconds(), c.Node + " is elected"})
	}
	if len(events) == 1 {
		return ""
	}
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.at, b.at) })
	if len(events) > most {
		return fmt.Sprintf("  %s and %s\n", table.Plural(len(r.run.Faults), "fault"), table.Plural(len(r.run.Timeline.Changes), "election"))
	}
	var b strings.Builder
	for _, e := range events {
		fmt.Fprintf(&b, "%7.1f s  %s\n", e.at, table.Printable(e.text))
	}
	return b.String()
}

// mark begins a file that Write made, and may therefore replace.
const mark = "# Written by raftwave shrink."

// CheckWrite refuses a path at which Write would fail, or would replace a file that it did not write.
func CheckWrite(path string) error {
	return atomicfile.CheckReplace(path, "one that shrink wrote", func() bool { return textfile.StartsWith(path, mark) })
}

// Write stores the small scenario, with its explanation as a comment.
func (r *Result) Write(path string) error {
	var b bytes.Buffer
	b.WriteString(mark + "\n#\n")
	for line := range strings.Lines(r.Text()) {
		b.WriteString(strings.TrimSpace("# "+line) + "\n")
	}
	b.Write(r.scenario.Given(filepath.Dir(path)))
	if err := atomicfile.Write(path, b.Bytes()); err != nil {
		return err
	}
	r.File = path
	return nil
}
