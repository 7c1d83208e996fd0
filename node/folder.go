package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/raftwave/raftwave/internal/atomicfile"
)

const (
	folderVersion = 1
	ownerFile     = "node.json"
	logFile       = "raft.db"
	newLogFile    = "raft.db.new" // marks a folder whose creation was cut short
	snapshotsKept = 2
	cachedEntries = 1024
	lockPatience  = time.Second
)

// owner is the content of node.json.
type owner struct {
	Version int      `json:"version"`
	Node    string   `json:"node"`
	Members []string `json:"members"`
}

// Folder is a node's storage on disk.
type Folder struct {
	Storage
	db *raftboltdb.BoltStore
}

// OpenFolder opens a node's data folder, or makes one where there is none or
// an empty one. A folder that is in use, damaged or not this node's is refused
// before anything is written to it.
func OpenFolder(dir, name string, members []string) (*Folder, error) {
	f, err := openFolder(dir, owner{folderVersion, name, slices.Sorted(slices.Values(members))})
	if errors.Is(err, bolterrors.ErrTimeout) {
		err = errors.New("it is locked by another process; stop that node, or give this one its own folder")
	}
	if err != nil {
		return nil, fmt.Errorf("data folder %s: %w", dir, err)
	}
	return f, nil
}

func openFolder(dir string, me owner) (*Folder, error) {
	fresh, err := checkOwner(dir, me)
	if err != nil {
		return nil, err
	}
	if fresh {
		err = create(dir, me)
	} else {
		err = inspect(dir)
	}
	if err != nil {
		return nil, err
	}
	db, err := openLog(filepath.Join(dir, logFile), false)
	if err != nil {
		return nil, err
	}
	f := &Folder{Storage: Storage{Stable: db}, db: db}
	if f.Snapshots, err = raft.NewFileSnapshotStoreWithLogger(dir, snapshotsKept, hclog.NewNullLogger()); err == nil {
		f.Logs, err = raft.NewLogCache(cachedEntries, db)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return f, nil
}

// Close releases the folder.
func (f *Folder) Close() error { return f.db.Close() }

func openLog(path string, readOnly bool) (*raftboltdb.BoltStore, error) {
	return raftboltdb.New(raftboltdb.Options{
		Path: path, MsgpackUseNewTimeFormat: true,
		BoltOptions: &bbolt.Options{Timeout: lockPatience, ReadOnly: readOnly},
	})
}

// checkOwner reports whether the folder has still to be made.
func checkOwner(dir string, me owner) (fresh bool, err error) {
	data, err := os.ReadFile(filepath.Join(dir, ownerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return true, checkEmpty(dir)
	} else if err != nil {
		return false, err
	}
	var found owner
	switch err := json.Unmarshal(data, &found); {
	case err != nil:
		return false, damaged(fmt.Errorf("%s: %w", ownerFile, err))
	case found.Version == 0 || found.Node == "":
		return false, damaged(fmt.Errorf("%s lacks the version or the node's name", ownerFile))
	case found.Version != folderVersion:
		return false, fmt.Errorf("it has format version %d and this raftwave reads %d; use the release that wrote it or a later one", found.Version, folderVersion)
	case found.Node != me.Node:
		return false, fmt.Errorf("it belongs to node %q, not %q; give each node its own folder", found.Node, me.Node)
	case !slices.Equal(found.Members, me.Members):
		return false, fmt.Errorf("it belongs to a cluster of %q, not %q; list the same peers, or use a new folder", found.Members, me.Members)
	}
	_, logErr := os.Stat(filepath.Join(dir, logFile))
	_, newErr := os.Stat(filepath.Join(dir, newLogFile))
	return logErr != nil && newErr == nil, nil
}

func checkEmpty(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		if n := e.Name(); n != newLogFile && n != "lost+found" && !atomicfile.IsLeftover(n) {
			return fmt.Errorf("it holds %s but no %s, so it is not a node's; give an empty or new folder", n, ownerFile)
		}
	}
	return err
}

func create(dir string, me owner) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	staged := filepath.Join(dir, newLogFile)
	db, err := openLog(staged, false)
	if err != nil && !errors.Is(err, bolterrors.ErrTimeout) && os.Remove(staged) == nil {
		// Half made, by a start that was cut short. It never held an entry.
		db, err = openLog(staged, false)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(atomicfile.WriteJSON(filepath.Join(dir, ownerFile), me), db.Close()); err != nil {
		return err
	}
	defer atomicfile.SyncDir(dir)
	return os.Rename(staged, filepath.Join(dir, logFile))
}
