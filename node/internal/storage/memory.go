package storage

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/hashicorp/raft"
)

// InMemory returns stores that keep everything in memory.
func InMemory() Stores {
	return Stores{newMemoryLog(), raft.NewInmemStore(), &memorySnapshots{}}
}

// memorySnapshots keeps complete snapshots as a data folder does: a leader can
// send one older than the follower's own. raft.InmemSnapshotStore drops the old
// one as soon as a new one is begun, so a crash or a failed transfer would
// leave a node with half a snapshot and no log.
type memorySnapshots struct {
	mu   sync.Mutex
	kept []*memorySnapshot // newest first
}

type memorySnapshot struct {
	bytes.Buffer
	store *memorySnapshots
	meta  raft.SnapshotMeta
	ended bool
}

func (m *memorySnapshots) Create(version raft.SnapshotVersion, index, term uint64, members raft.Configuration, membersIndex uint64, _ raft.Transport) (raft.SnapshotSink, error) {
	return &memorySnapshot{store: m, meta: raft.SnapshotMeta{
		Version: version, ID: fmt.Sprintf("%d-%d", term, index), Index: index, Term: term,
		Configuration: members, ConfigurationIndex: membersIndex,
	}}, nil
}

func (m *memorySnapshots) List() ([]*raft.SnapshotMeta, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var all []*raft.SnapshotMeta
	for _, s := range m.kept {
		all = append(all, new(s.meta))
	}
	return all, nil
}

func (m *memorySnapshots) Open(id string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.kept {
		if s.meta.ID == id {
			return new(s.meta), io.NopCloser(bytes.NewReader(s.Bytes())), nil
		}
	}
	return nil, nil, errors.New("no snapshot " + id)
}

func (s *memorySnapshot) ID() string { return s.meta.ID }

func (s *memorySnapshot) Cancel() error {
	s.ended = true
	return nil
}

func (s *memorySnapshot) Close() error {
	if s.ended {
		return nil
	}
	s.ended, s.meta.Size = true, int64(s.Len())
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	kept := slices.Insert(s.store.kept, 0, s)
	slices.SortStableFunc(kept, func(a, b *memorySnapshot) int { return cmp.Compare(b.meta.Index, a.meta.Index) })
	s.store.kept = kept[:min(len(kept), snapshotsKept)]
	return nil
}
