package summary

import (
	"strings"
	"testing"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
)

func TestEffectOfEachKind(t *testing.T) {
	f := Fault{Frames: 20, Duplicated: 4, Dropped: map[transport.Cause]uint64{"reordered": 2, "cut": 3}, Transit: 0.06, SlowWrites: 6, FailedWrites: 7}
	want := map[injector.Kind]string{
		injector.Crash:       "5 of 20 frames dropped (cut 3, reordered 2)",
		injector.Restart:     "stopped and started",
		injector.Pause:       "20 frames sent to it meanwhile",
		injector.SlowDisk:    "6 writes slowed",
		injector.FailingDisk: "7 writes failed",
		injector.Delay:       "20 frames took " + f.Transit.String() + " each",
		injector.Duplicate:   "4 of 20 frames duplicated",
		injector.Reorder:     "2 of 20 frames held back",
	}
	for _, f.Kind = range injector.Kinds() {
		if got, text := f.Effect(), want[f.Kind]; strings.ContainsAny(got, "{}") || text != "" && got != text {
			t.Errorf("%s: got %q, want %q with no placeholder left", f.Kind, got, text)
		}
	}
	if got := (&Fault{Kind: injector.Cut, Frames: 9}).Effect(); got != "0 of 9 frames dropped" {
		t.Errorf("without drops: got %q", got)
	}
}
