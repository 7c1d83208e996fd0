package node

import (
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

func TestAttempts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newAttempts(5)
		send := func(term, index uint64, firstTry bool, followers ...raft.ServerID) {
			for _, f := range followers {
				a.observe(f, &raft.AppendEntriesRequest{Term: term, Entries: []*raft.Log{{Index: index, Term: 2}}}, firstTry)
			}
		}
		check := func(what string, want Attempts) {
			t.Helper()
			if got := a.counts(); got != want {
				t.Fatalf("%s: %+v, want %+v", what, got, want)
			}
		}
		send(2, 1, false, "a", "b")
		send(2, 1, true, "a", "b", "c")
		check("a resend is no first attempt", Attempts{Open: 1})
		send(2, 1, true, "d")
		check("two of four are a quorum", Attempts{Entries: 1})
		send(2, 2, false, "a", "b", "c")
		check("three misses decide", Attempts{Entries: 2, Missed: 1})
		send(2, 3, true, "a")
		time.Sleep(AttemptHorizon)
		send(2, 3, true, "b")
		check("followers far behind miss", Attempts{Entries: 3, Missed: 2})
		send(3, 3, true, "a", "b")
		check("an entry of an earlier term is not counted again", Attempts{Entries: 3, Missed: 2})
	})
}

func TestLinkCountsAddAndSubtract(t *testing.T) {
	type drops = map[transport.Cause]uint64
	a := []transport.LinkStats{{From: "a", To: "b", Frames: 5, Dropped: drops{"cut": 1}}, {From: "c", To: "a", Frames: 1}}
	b := []transport.LinkStats{
		{From: "a", To: "b", Frames: 3, Bytes: 9, Resent: 1, Duplicated: 1, Transit: 7, Dropped: drops{"loss": 2}},
		{From: "b", To: "a", Frames: 1, Dropped: drops{"cut": 1}},
	}
	sum := topology.AddStats(a, b)
	if len(sum) != 3 || sum[0].Frames != 8 || topology.Dropped(sum[0]) != 3 || topology.Dropped(a[0]) != 1 {
		t.Errorf("sum = %+v, and a became %+v", sum, a)
	}
	if got := topology.SubtractStats(sum, a); !reflect.DeepEqual(got, b) {
		t.Errorf("difference = %+v, want %+v", got, b)
	}
}
