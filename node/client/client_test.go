package client

import (
	"slices"
	"testing"

	"github.com/raftwave/raftwave/node"
)

// Calls to real nodes are tested in package server.

func TestViewPassesOverADeposedLeader(t *testing.T) {
	v := View{
		{Name: "a", Role: node.Leader, Term: 2},
		{Name: "b", Role: node.Leader, Term: 3},
		{Name: "c", Role: node.Leader, Term: 1},
		{Name: "d", Role: node.Candidate, Term: 9},
	}
	if got := v.Leader(); got != "b" {
		t.Errorf("the leader is %q", got)
	}
	if got := v[3:].Leader(); got != "" {
		t.Errorf("with no leader, the leader is %q", got)
	}
	if got := v.Names(node.Candidate, node.Down); !slices.Equal(got, []string{"d"}) {
		t.Errorf("the candidates are %q", got)
	}
}
