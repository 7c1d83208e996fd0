package kv

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"strings"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// store is the state machine. The node calls its methods one at a time.
type store struct {
	items   map[string]*Item // a Value is never changed in place
	scratch pb.Command
}

func (s *store) Apply(l *raft.Log) any {
	c := &s.scratch
	if err := proto.Unmarshal(l.Data, c); err != nil {
		return err
	}
	item := s.items[string(c.Key)]
	var before any
	if item != nil && item.Value == nil {
		before = []byte{} // nil would mean that the key had no value
	} else if item != nil {
		before = item.Value
	}
	switch Op(c.Op) {
	case Put:
		if item == nil {
			item = &Item{}
			s.items[string(c.Key)] = item
		}
		item.Value = c.Value
		item.Writes++
	case DeletePrefix:
		maps.DeleteFunc(s.items, func(key string, _ *Item) bool { return strings.HasPrefix(key, string(c.Key)) })
	}
	return before
}

// Query takes a list of keys, and returns the items under those that exist.
func (s *store) Query(query json.RawMessage) (json.RawMessage, error) {
	var keys []string
	if err := json.Unmarshal(query, &keys); err != nil && len(query) > 0 {
		return nil, fmt.Errorf("%w: %w", node.ErrInvalid, err)
	}
	found := map[string]*Item{}
	for _, key := range keys {
		if item := s.items[key]; item != nil {
			found[key] = item
		}
	}
	return json.Marshal(found)
}

func (s *store) Snapshot() (raft.FSMSnapshot, error) {
	state := &pb.Snapshot{}
	for key, item := range s.items {
		state.Items = append(state.Items, &pb.Snapshot_Item{Key: []byte(key), Value: item.Value, Writes: item.Writes})
	}
	return snapshot{state}, nil
}

func (s *store) Restore(r io.ReadCloser) error {
	var state pb.Snapshot
	data, err := io.ReadAll(r)
	if err == nil {
		err = proto.Unmarshal(data, &state)
	}
	if err != nil {
		return err
	}
	s.items = make(map[string]*Item, len(state.Items))
	for _, item := range state.Items {
		s.items[string(item.Key)] = &Item{item.Value, item.Writes}
	}
	return nil
}

type snapshot struct{ state *pb.Snapshot }

// Persist leaves it to Raft to close or cancel the sink.
func (s snapshot) Persist(sink raft.SnapshotSink) error {
	data, err := proto.Marshal(s.state)
	if err == nil {
		_, err = sink.Write(data)
	}
	return err
}

func (snapshot) Release() {}
