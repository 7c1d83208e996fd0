package node

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node/internal/pb"
)

const (
	snapshotVersion = 1
	// A checkpoint is kept every checkpointEvery commands, and the last checkpointsKept of them.
	checkpointEvery = 64
	checkpointsKept = 16
)

// Checkpoint stands for every command applied up to a point. Nodes that applied the
// same entries in the same places have the same digest at the same count.
type Checkpoint struct {
	Commands uint64 `json:"commands"`
	Digest   uint64 `json:"digest,string"`
}

// Item is what the store holds under one key.
type Item struct {
	Value  []byte `json:"value"`
	Writes uint64 `json:"writes"` // how many puts it has taken
}

// fsm is the key-value state machine.
type fsm struct {
	counts  *counts
	scratch pb.Command // Raft applies from one goroutine

	mu          sync.Mutex
	items       map[string]*Item // a Value is never changed in place
	checkpoint  Checkpoint
	checkpoints []Checkpoint
}

func newFSM(c *counts) *fsm { return &fsm{counts: c, items: map[string]*Item{}} }

// Apply returns the value that the key had, nil if it had none, or an error.
func (f *fsm) Apply(l *raft.Log) any {
	c := &f.scratch
	sum, err := decodeCommand(l.Data, c)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.advance(l.Index, sum)
	if err != nil {
		return fmt.Errorf("log entry %d: %w", l.Index, err)
	}
	item := f.items[string(c.Key)]
	var before any
	if item != nil {
		before = item.Value
	}
	switch c.Op {
	case Put:
		if item == nil {
			item = &Item{}
			f.items[string(c.Key)] = item
		}
		item.Value = c.Value
		item.Writes++
	case DeletePrefix:
		maps.DeleteFunc(f.items, func(key string, _ *Item) bool { return strings.HasPrefix(key, string(c.Key)) })
	}
	return before
}

func (f *fsm) advance(index uint64, sum uint32) {
	const prime = 0x100000001b3 // FNV's; odd, so no step loses what came before
	f.checkpoint.Commands++
	f.checkpoint.Digest = ((f.checkpoint.Digest^index)*prime ^ uint64(sum)) * prime
	if f.checkpoint.Commands%checkpointEvery == 0 {
		f.checkpoints = append(f.checkpoints[max(0, len(f.checkpoints)+1-checkpointsKept):], f.checkpoint)
	}
}

// progress returns the recent checkpoints, the present one last.
func (f *fsm) progress() []Checkpoint {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Concat(f.checkpoints, []Checkpoint{f.checkpoint})
}

// values returns the items under the keys asked for that exist.
func (f *fsm) values(keys []string) map[string]Item {
	f.mu.Lock()
	defer f.mu.Unlock()
	found := map[string]Item{}
	for _, key := range keys {
		if item := f.items[key]; item != nil {
			found[key] = *item
		}
	}
	return found
}

func (f *fsm) Snapshot() (raft.FSMSnapshot, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := &pb.Snapshot{Version: snapshotVersion, Commands: f.checkpoint.Commands, Digest: f.checkpoint.Digest}
	for key, item := range f.items {
		s.Items = append(s.Items, &pb.Snapshot_Item{Key: []byte(key), Value: item.Value, Writes: item.Writes})
	}
	return snapshot{s}, nil
}

func (f *fsm) Restore(r io.ReadCloser) error {
	s, err := readSnapshot(r)
	if err != nil {
		return err
	}
	items := make(map[string]*Item, len(s.Items))
	for _, item := range s.Items {
		items[string(item.Key)] = &Item{item.Value, item.Writes}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.items, f.checkpoint, f.checkpoints = items, Checkpoint{s.Commands, s.Digest}, nil
	f.counts.restores.Add(1)
	return nil
}

func readSnapshot(r io.Reader) (*pb.Snapshot, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	s := &pb.Snapshot{}
	if err := proto.Unmarshal(data, s); err != nil {
		return nil, err
	}
	if s.Version != snapshotVersion {
		return nil, fmt.Errorf("it has format version %d and this raftwave reads %d; use a newer one", s.Version, snapshotVersion)
	}
	return s, nil
}

type snapshot struct{ state *pb.Snapshot }

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	data, err := proto.Marshal(s.state)
	if err == nil {
		_, err = sink.Write(data)
	}
	if err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}
