package kv

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
)

func TestTheLargestPageOfValuesFitsInAMessage(t *testing.T) {
	// JSON spells this byte with six.
	key := strings.Repeat("\x01", MaxKeyBytes)
	one, err := json.Marshal(map[string]Item{key: {Value: make([]byte, MaxValueBytes), Writes: 1 << 63}})
	if err != nil || keysPerQuery*len(one) >= grpcnet.MaxMessageBytes {
		t.Errorf("a page may have %d bytes: %v", keysPerQuery*len(one), err)
	}
}

func TestTheLargestCommandFitsANode(t *testing.T) {
	c := Command{Put, strings.Repeat("k", MaxKeyBytes), make([]byte, MaxValueBytes)}
	if err := c.Validate(); err != nil || len(c.Encode()) > node.MaxCommandBytes {
		t.Errorf("it has %d bytes: %v", len(c.Encode()), err)
	}
}

func TestAnEmptyValueIsStillAValue(t *testing.T) {
	s := App().NewFSM()
	apply := func(op Op) []byte {
		before, _ := s.Apply(&raft.Log{Data: Command{Op: op, Key: "k"}.Encode()}).([]byte)
		return before
	}
	if before, after := apply(Put), apply(Get); before != nil || after == nil {
		t.Errorf("the key held %#v, and then %#v", before, after)
	}
}
