package client

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
)

// Calls to real nodes are tested in package server.

func TestTheLargestPageOfValuesFitsInAMessage(t *testing.T) {
	// JSON spells this byte with six.
	key := strings.Repeat("\x01", node.MaxKeyBytes)
	one, err := json.Marshal(map[string]node.Item{key: {Value: make([]byte, node.MaxValueBytes), Writes: 1 << 63}})
	if err != nil || keysPerCall*len(one) >= grpcnet.MaxMessageBytes {
		t.Errorf("a page may have %d bytes: %v", keysPerCall*len(one), err)
	}
}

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
