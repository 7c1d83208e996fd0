package node

import (
	"io"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/storage"
)

// Storage is what survives a crash.
type Storage struct {
	Logs      raft.LogStore
	Stable    raft.StableStore
	Snapshots raft.SnapshotStore
}

// MemoryStorage returns storage for a node in virtual time.
func MemoryStorage() Storage { return Storage(storage.InMemory()) }

// OpenFolder opens a node's BoltDB log and snapshots in dir, or makes them if
// dir is new or empty. It refuses a folder that is in use, damaged, or another
// node's or application's, and leaves it unchanged. Close it after the node.
func OpenFolder(dir, app, name string, members []string) (Storage, io.Closer, error) {
	stores, folder, err := storage.Open(dir, storage.Owner{App: app, Node: name, Members: members})
	return Storage(stores), folder, err
}
