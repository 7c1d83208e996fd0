package scenario

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/transport"
)

func mustParse(t testing.TB, text string, sets ...string) *Scenario {
	t.Helper()
	s, err := Parse("site.yaml", []byte(text), sets)
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return s
}

// point reads a scenario that has no sweep, and checks that it survives being stored.
func point(t testing.TB, text string, sets ...string) Point {
	t.Helper()
	s := mustParse(t, text, sets...)
	if len(s.Points) != 1 {
		t.Fatalf("%d points, want 1", len(s.Points))
	}
	checkRoundTrips(t, s)
	return s.Points[0]
}

// inFolder moves the test to a folder of files, given as names and texts by turns.
func inFolder(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for pair := range slices.Chunk(files, 2) {
		if err := os.MkdirAll(filepath.Dir(pair[0]), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(pair[0], []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func asJSON(t testing.TB, v any) string {
	t.Helper()
	text, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if g, w := asJSON(t, got), asJSON(t, want); g != w {
		for len(g) > 200 && len(w) > 200 && g[:100] == w[:100] { // show where they part
			g, w = g[50:], w[50:]
		}
		t.Errorf("%s:\n got %.400s\nwant %.400s", what, g, w)
	}
}

func near[T ~float64](t testing.TB, what string, got, want T, relative float64) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= relative*math.Abs(float64(want))) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func linkOf(p Point, from, to string) transport.Link { return p.Network.Lookup()(from, to) }

func wantNote(t *testing.T, p Point, part string) {
	t.Helper()
	if !slices.ContainsFunc(p.Notes, func(n string) bool { return strings.Contains(n, part) }) {
		t.Errorf("no note says %q: %q", part, p.Notes)
	}
}

// refused checks that an error starts with a place and has each of parts.
func refused(t *testing.T, text string, sets []string, start string, parts ...string) {
	t.Helper()
	_, err := Parse("site.yaml", []byte(text), sets)
	if err == nil {
		t.Errorf("accepted %q with %q", text, sets)
		return
	}
	lacks := func(part string) bool { return !strings.Contains(err.Error(), part) }
	if !strings.HasPrefix(err.Error(), start) || slices.ContainsFunc(parts, lacks) {
		t.Errorf("%.200q with %q:\n got %v\nwant %s %q", text, sets, err, start, parts)
	}
}

// checkRoundTrips checks the three forms in which a scenario is stored.
func checkRoundTrips(t testing.TB, s *Scenario) {
	t.Helper()
	again, err := Parse(filepath.Join("elsewhere", "other.yaml"), s.Resolved(), nil)
	if err != nil {
		t.Fatalf("the resolved scenario does not load: %v\n%s", err, s.Resolved())
	}
	same(t, "resolved scenario", again, s)
	for _, p := range []Point{s.Points[0], s.Points[len(s.Points)-1]} {
		var back Point
		if err := json.Unmarshal([]byte(asJSON(t, p)), &back); err != nil {
			t.Fatal(err)
		}
		same(t, "point through JSON", back, p)
		checkStandalone(t, p)
	}
}

func checkStandalone(t testing.TB, p Point) {
	t.Helper()
	alone := mustParse(t, string(p.Standalone())).Points[0]
	same(t, "standalone nodes", append(alone.Nodes, alone.Leader), append(slices.Clone(p.Nodes), p.Leader))
	same(t, "standalone seed", alone.Seed, p.Seed)
	same(t, "standalone tuning", alone.Tuning, p.Tuning)
	got, want := alone.Network.Lookup(), p.Network.Lookup()
	for pair := range pairs(p.Nodes, p.Nodes) {
		g, w := got(pair.From, pair.To), want(pair.From, pair.To)
		w.Channel = asWritten(w.Channel)
		if a, b := g.Channel.Radio, w.Channel.Radio; a != nil && b != nil && math.Abs(float64(a.Gain-b.Gain)) < 1e-9 {
			rounded := *a
			rounded.Gain = b.Gain
			g.Channel.Radio = &rounded
		}
		if !sameLink(g, w) {
			t.Fatalf("standalone link %v:\n got %s\nwant %s\n%s", pair, asJSON(t, g), asJSON(t, w), p.Standalone())
		}
	}
}
