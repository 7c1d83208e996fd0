package transport_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
	"github.com/raftwave/raftwave/transport/radio"
)

// An Example gets no *testing.T, which synctest needs, so the library page
// quotes this test.
func TestCommitsOnLossyLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		nodes := startInMemory(onLossyLinks)
		defer stop(nodes)
		var slowest time.Duration
		for range 1000 { // most of a minute on the links, a moment here
			slowest = max(slowest, commit(nodes))
		}
		if slowest < transport.DefaultRetry {
			t.Errorf("no commit waited for a resend: the slowest took %v", slowest)
		}
	})
}

func TestCommitsOnASharedChannel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		links := transport.Uniform(transport.Link{Channel: radio.IEEE802154.Channel()})
		air, err := packet.New(packet.Config{Hosts: []string{"n0", "n1", "n2"}, Links: links, MAC: radio.IEEE802154})
		check(err)
		defer air.Close()
		nodes := startInMemory(func(id raft.ServerID, inner raft.Transport) (raft.Transport, error) {
			return transport.Wrap(inner, transport.Config{ID: id, Links: links, Channel: air})
		})
		defer stop(nodes)
		commit(nodes)
		before := air.Busy()
		time.Sleep(time.Minute)
		// Two followers each get about 19 calls a second, and a call is on the air for 3.84 ms.
		if idle := (air.Busy() - before).Minutes(); idle < 0.12 || idle > 0.18 {
			t.Errorf("idle Raft took %.3f of the channel", idle)
		}
	})
}

func TestPreVoteKeepsAnIsolatedNodeInItsTerm(t *testing.T) {
	for name, hasPreVote := range map[string]bool{"inner with pre-vote": true, "inner without": false} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var split atomic.Bool
				links := func(from, to raft.ServerID) transport.Link {
					return transport.Link{Delay: time.Millisecond, Cut: split.Load() && (from == "n0" || to == "n0")}
				}
				nodes := startInMemory(func(id raft.ServerID, inner raft.Transport) (raft.Transport, error) {
					if !hasPreVote {
						inner = struct{ raft.Transport }{inner}
					}
					return transport.Wrap(inner, transport.Config{ID: id, Links: links})
				})
				defer stop(nodes)
				commit(nodes)
				time.Sleep(time.Second)
				before := nodes[0].CurrentTerm()
				split.Store(true)
				time.Sleep(time.Minute)
				if after := nodes[0].CurrentTerm(); (after == before) != hasPreVote {
					t.Errorf("its term went from %d to %d", before, after)
				}
			})
		})
	}
}
