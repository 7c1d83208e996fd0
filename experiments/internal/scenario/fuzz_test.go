package scenario

import (
	"strings"
	"testing"
)

// FuzzParse checks that any text is refused with its place, or else is stored without loss.
func FuzzParse(f *testing.F) {
	for _, text := range []string{orchard, clean, swept, placed, "x-a: &a {loss: 1%}\nnodes: [007, no]\nlink: {<<: *a}"} {
		f.Add(text, "seed=2")
	}
	f.Add(swept, "sweep.link=[{snr: 9dB}, {loss: 2%, burst: 3}]")
	f.Add(orchard, "faults.1={random: {kinds: [cut]}}")
	f.Fuzz(func(t *testing.T, text, set string) {
		if namesAFile(text, set) {
			t.Skip("a made-up path could be any file of this machine")
		}
		s, err := Parse("site.yaml", []byte(text), []string{set})
		switch {
		case err != nil && !strings.HasPrefix(err.Error(), "site.yaml") && !strings.HasPrefix(err.Error(), setSource):
			t.Fatalf("the error has no place: %v", err)
		case err == nil && len(s.Points)*len(s.Points[0].Nodes) < 200:
			checkRoundTrips(t, s)
		}
	})
}

func namesAFile(text, set string) bool {
	all := strings.ReplaceAll(normalizeText(text+set, 2), "positions: {a: [", "")
	return strings.Contains(all, "survey") || strings.Contains(all, "positions") || strings.Contains(all, "file")
}

func FuzzParseFault(f *testing.F) {
	for _, line := range []string{"crash: leader", "{at: 1s, partition: [[a], [b, c]]}", "loss: {between: [a, b], by: 7,5%}", "churn: {up: 1s, down: 1s}"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if spec, err := ParseFault(line, abc); err == nil && (spec.Kind == "" || spec.At < 0 || spec.For < 0 || !(spec.Chance >= 0 && spec.Chance <= 1)) {
			t.Fatalf("%q was read as %+v", line, spec)
		}
	})
}
