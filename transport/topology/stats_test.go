package topology

import (
	"math"
	"reflect"
	"testing"

	"github.com/raftwave/raftwave/transport"
)

type drops = map[transport.Cause]uint64

func TestLinkCountsAddAndSubtract(t *testing.T) {
	a := []transport.LinkStats{{From: "a", To: "b", Frames: 5, Dropped: drops{"cut": 1}}, {From: "c", To: "a", Frames: 1}}
	b := []transport.LinkStats{
		{From: "a", To: "b", Frames: 3, Bytes: 9, Resent: 1, Duplicated: 1, Transit: 7, Dropped: drops{"loss": 2}},
		{From: "b", To: "a", Frames: 1, Dropped: drops{"cut": 1}},
	}
	sum := AddStats(a, b)
	if len(sum) != 3 || sum[0].Frames != 8 || Dropped(sum[0]) != 3 || Dropped(a[0]) != 1 {
		t.Errorf("sum = %+v, and a became %+v", sum, a)
	}
	if got := SubtractStats(sum, a); !reflect.DeepEqual(got, b) {
		t.Errorf("difference = %+v, want %+v", got, b)
	}
}

func TestTotalAndLoss(t *testing.T) {
	usual := transport.LinkStats{From: "a", To: "b", Frames: 8, Bytes: 9, Transit: 7, Dropped: drops{"loss": 1, "cut": 1}}
	sentEarlier := transport.LinkStats{From: "b", To: "a", Frames: 1, Duplicated: 1, Dropped: drops{"cut": 3}}
	total := Total([]transport.LinkStats{usual, sentEarlier})
	if want := (transport.LinkStats{Frames: 11, Bytes: 9, Duplicated: 1, Transit: 7, Dropped: drops{"loss": 1, "cut": 4}}); !reflect.DeepEqual(total, want) {
		t.Errorf("total = %+v, want %+v", total, want)
	}
	if got := FormatDrops(total.Dropped); got != "cut 4, loss 1" {
		t.Errorf("drops = %q", got)
	}
	if some, all, idle := Loss(usual), Loss(sentEarlier), Loss(Total(nil)); some != 0.25 || all != 1 || !math.IsNaN(float64(idle)) {
		t.Errorf("losses = %v, %v and %v, want 0.25, 1 and NaN", some, all, idle)
	}
}
