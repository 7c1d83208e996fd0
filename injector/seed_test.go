package injector

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

// seededDraws lists the first faults of each sort of random schedule, with
// their targets resolved.
func seededDraws(t *testing.T) []string {
	roles := Roles{Nodes: []string{"a", "b", "c", "d", "e"}, Leader: "b", Down: []string{"e"}}
	followers := Spec{Fault: Fault{Kind: Crash, Nodes: []string{Follower, Follower}}}
	var lines []string
	for _, seed := range []uint64{1, 2, 1 << 40} {
		for _, c := range []struct {
			name  string
			most  int
			specs []Spec
		}{
			{"random", 40, []Spec{{Fault: Fault{Kind: Random}, Every: 10 * time.Second, Lasting: 5 * time.Second}}},
			{"random with kinds", 4, []Spec{{Fault: Fault{Kind: Random}, Every: time.Second, Lasting: time.Second, Kinds: []Kind{Jam, Cut}}}},
			{"churn", 8, []Spec{{Fault: Fault{Kind: Churn}, Up: 10 * time.Minute, Down: time.Minute}}},
			{"node_failure", 8, []Spec{{Fault: Fault{Kind: NodeFailure, Chance: 0.5}}, {Fault: Fault{Kind: NodeFailure, Chance: 0.5}, At: time.Second}}},
			{"followers", 3, []Spec{followers, followers, followers}},
		} {
			lines = append(lines, fmt.Sprintf("# %s, seed %d", c.name, seed))
			schedule, targets := NewSchedule(c.specs, roles.Nodes, roles.Leader, seed), TargetRand(seed)
			for range c.most {
				next, ok := schedule.Next()
				if !ok {
					break
				}
				f, err := next.Fault.Resolve(roles, targets)
				if err != nil {
					t.Fatal(err)
				}
				lines = append(lines, fmt.Sprintf("at %v for %v: %v", next.At.Round(time.Microsecond), next.For.Round(time.Microsecond), f))
			}
		}
	}
	return lines
}

// The file holds what the first release drew. Never regenerate it: a
// difference means that users' seeds no longer give the same faults.
func TestSeedsDrawWhatTheyAlwaysDid(t *testing.T) {
	pinned, err := os.ReadFile("testdata/draws.txt")
	if err != nil {
		t.Fatal(err)
	}
	got, want := seededDraws(t), strings.FieldsFunc(string(pinned), func(r rune) bool { return r == '\n' || r == '\r' })
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("line %d: drew %q, want %q", i+1, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Errorf("drew %d lines, want %d", len(got), len(want))
	}
}
