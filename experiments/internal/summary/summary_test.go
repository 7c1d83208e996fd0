package summary

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/result"
)

// contains reports the first place where got lacks something of want. Later
// releases may add fields, and reword sentences.
func contains(path string, got, want any) string {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for key, value := range want {
			if key == "notes" || key == "reasons" {
				continue
			}
			if lack := contains(path+"."+key, fields[key], value); lack != "" {
				return lack
			}
		}
		return ""
	case []any:
		items, _ := got.([]any)
		if len(items) != len(want) {
			return path
		}
		for i := range want {
			if lack := contains(path, items[i], want[i]); lack != "" {
				return lack
			}
		}
		return ""
	case float64:
		if number, ok := got.(float64); ok && math.Abs(number-want) <= 1e-9*math.Abs(want) {
			return ""
		}
	}
	if reflect.DeepEqual(got, want) {
		return ""
	}
	return path
}

// The folder in testdata/version1 is never to be rewritten.
func TestAVersion1FolderGivesTheSummaryThatItWasStoredWith(t *testing.T) {
	runs, err := Read(t.Context(), "testdata/version1")
	if err != nil {
		t.Fatal(err)
	}
	now, _ := json.Marshal(runs[0])
	then, _ := os.ReadFile("testdata/version1/summary.json")
	var got, want any
	if json.Unmarshal(now, &got) != nil || json.Unmarshal(then, &want) != nil {
		t.Fatalf("not JSON: %s", now)
	}
	if lack := contains("summary", got, want); lack != "" {
		t.Errorf("%s has changed in\n%s", lack, now)
	}
}

func copyOfVersion1(t *testing.T, file string, edit func(string) string) string {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, "points", "0001", file)
	if err := os.CopyFS(dir, os.DirFS("testdata/version1")); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(path)
	if err := os.WriteFile(path, []byte(edit(string(text))), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}

func half(text string) string { return text[:len(text)/2] }

func TestRecordsThatWereCutShortArePartialAndUnchecked(t *testing.T) {
	runs, err := Read(t.Context(), copyOfVersion1(t, "events.jsonl", half))
	if err != nil {
		t.Fatal(err)
	}
	s, p := runs[0], runs[0].Points[0]
	if !s.Partial || p.State != CutShort || p.Measured.Requests != 40 || p.Checks[result.Linearizable] != result.Undecided || len(p.Expect) > 0 {
		t.Errorf("got %+v", p)
	}
	if text := s.Text(false); !strings.Contains(text, "PARTIAL") || strings.Contains(text, "Checks ok") {
		t.Error(text)
	}
}

func TestRowsMissingFromAFinishedPointAreAnError(t *testing.T) {
	if _, err := Read(t.Context(), copyOfVersion1(t, "requests.csv", half)); err == nil || !strings.Contains(err.Error(), "the run made 40 requests") {
		t.Errorf("got %v", err)
	}
}

func TestAViolationIsCountedAndNamed(t *testing.T) {
	runs, err := Read(t.Context(), copyOfVersion1(t, "events.jsonl", func(text string) string {
		return strings.Replace(text, `"status":"ok"`, `"status":"violated","detail":"a stale read"`, 1)
	}))
	if err != nil {
		t.Fatal(err)
	}
	if checks, lines := runs[0].Broken(); checks != 1 || lines != 0 || !strings.Contains(runs[0].Text(false), "VIOLATED: linearizable at the run: a stale read") {
		t.Errorf("%d checks and %d lines are broken in\n%s", checks, lines, runs[0].Text(false))
	}
}

func TestANearMissIsInconclusiveAndAFarOneDiffers(t *testing.T) {
	within := analysis.Interval{Low: 0.09, High: 0.11}
	for predicted, want := range map[Share]analysis.Verdict{
		0.105: analysis.Agrees, 0.112: analysis.Inconclusive, 0.12: analysis.Differs, 0.08: analysis.Differs,
	} {
		if got := verdict(0.1, within, predicted, 0); got != want {
			t.Errorf("%v: %s, want %s", predicted, got, want)
		}
	}
	if got := verdict(0.1, within, none[Share](), 0); got != analysis.Inconclusive {
		t.Errorf("with no prediction: %s", got)
	}
}

func TestRecoveryIsTheFirstCommitOfARequestAfterTheFault(t *testing.T) {
	const s = time.Second
	r := recovery{faults: []Fault{{at: 10 * s, inForce: 10*s + s/2, Trial: 1}, {at: 20 * s, inForce: 20 * s, Trial: 1}}}
	for i := range r.faults {
		r.faults[i].Recovery = none[Seconds]()
	}
	for _, req := range []result.Request{
		{Trial: 1, Arrived: 9 * s, Latency: 2 * s, Outcome: result.Committed}, // in flight when it began
		{Trial: 1, Arrived: 10*s + s/4, Outcome: result.Committed},            // before the kill landed
		{Trial: 1, Arrived: 11 * s, Outcome: result.Unknown},
		{Trial: 1, Arrived: 12 * s, Latency: 5 * s, Outcome: result.Committed},
		{Trial: 1, Arrived: 13 * s, Latency: 1 * s, Outcome: result.Committed},
		{Trial: 1, Arrived: 21 * s, Outcome: result.Failed},
		{Trial: 2, Arrived: 40 * s, Latency: 1 * s, Outcome: result.Committed}, // on a healed cluster
	} {
		r.add(&req)
	}
	if r.faults[0].Recovery != 4 || r.faults[1].Resumed() != "never" || Exists(r.longest()) {
		t.Errorf("got %+v, and the longest is %v", r.faults, r.longest())
	}
}

func TestTheTimelineKeepsASpikeAsItGrows(t *testing.T) {
	line := Timeline{Slice: time.Millisecond, Slices: make([]Slice, timelineSlices)}
	for i := range 10_000 {
		latency := time.Millisecond
		if i == 77 {
			latency = time.Minute
		}
		line.add(&result.Request{Arrived: time.Duration(i) * time.Millisecond, Latency: latency, Outcome: result.Committed})
	}
	var all Slice
	for _, s := range line.Slices {
		all.Merge(s)
	}
	if len(line.Slices) != timelineSlices || all.Committed != 10_000 || all.Min != time.Millisecond || line.Slices[77*time.Millisecond/line.Slice].Max != time.Minute {
		t.Errorf("%d slices of %v add up to %+v", len(line.Slices), line.Slice, all)
	}
}

func TestWarningsAboutTheInputComeFirstAndAreNotCut(t *testing.T) {
	s := predictText(t, "nodes: 3")
	p := &s.Points[0]
	for i := range 2 * remarksShown {
		p.Setup.Notes = append(p.Setup.Notes, fmt.Sprintf("Warning %d.", i))
		p.Notes = append(p.Notes, fmt.Sprintf("Finding %d.", i))
	}
	_, list, _ := strings.Cut(s.Text(false), "- Warning 0.")
	if strings.Count(list, "Warning") != 2*remarksShown-1 || strings.Count(list, "Finding") != remarksShown {
		t.Errorf("the list goes on as%s", list)
	}
}
