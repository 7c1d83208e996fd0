package injector

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/topology"
)

func TestResolve(t *testing.T) {
	roles := Roles{Nodes: []string{"a", "b", "c", "d", "e"}, Leader: "b", Down: []string{"e", "a"}}
	crash := func(nodes ...string) Fault { return Fault{Kind: Crash, Nodes: nodes} }
	for _, c := range []struct {
		fault Fault
		want  []string // every outcome
	}{
		{crash(Leader), []string{"crash b"}},
		{crash(Follower), []string{"crash c", "crash d"}},
		{crash("c", Follower), []string{"crash c, d"}},
		{crash("c", Follower, Follower), []string{"crash c, d, a", "crash c, d, e"}},
		{Fault{Kind: Cut, Link: topology.Pair{From: Follower, To: Leader}}, []string{"cut c -> b", "cut d -> b"}},
		{Fault{Kind: Partition, Groups: [][]string{{Leader, Follower}, {Follower}}}, []string{"partition b, c | d", "partition b, d | c"}},
		{crash("a", "c", "d", Follower, Follower), []string{"crash a, c, d, follower, follower: it names more followers than there are"}},
	} {
		seen, before, rng := map[string]bool{}, c.fault.String(), rand.New(rand.NewPCG(1, 1))
		for range 50 {
			if f, err := c.fault.Resolve(roles, rng); err != nil {
				seen[err.Error()] = true
			} else {
				seen[f.String()] = true
			}
		}
		if got := slices.Sorted(maps.Keys(seen)); !slices.Equal(got, c.want) || c.fault.String() != before {
			t.Errorf("%s: got %q, want %q", before, got, c.want)
		}
	}
	if _, err := crash(Leader).Resolve(Roles{Nodes: abc}, rand.New(rand.NewPCG(1, 1))); err == nil {
		t.Error("with no leader, `leader` named somebody")
	}
}

func TestValidate(t *testing.T) {
	for want, f := range map[string]Fault{
		`kind "churn"`:               {Kind: Churn},
		`kind "restart"`:             {Kind: Restart, Nodes: abc},
		`no node is called "leader"`: {Kind: Cut, Link: topology.Pair{To: Leader}},
		`no node is called "z"`:      {Kind: Partition, Groups: [][]string{{"a"}, {"z"}}},
		"loss 107% on all links":     {Kind: Loss, Chance: 1.07},
		"delay a <-> all by -1s":     {Kind: Delay, Link: topology.Pair{From: "a"}, BothWays: true, Delay: -time.Second},
		"jam a, b, c by -3 dB":       {Kind: Jam, Nodes: abc, Level: -3},
	} {
		if err := f.Validate(abc); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
