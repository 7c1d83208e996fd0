package node_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/hashicorp/raft"

	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
)

const (
	ownerFile   = "node.json"
	logFile     = "raft.db"
	newLogFile  = "raft.db.new"
	headerBytes = 16 // of a BoltDB page
)

var solo = []string{"n0"}

// startSolo runs a cluster of one on a folder, until stop is called.
func startSolo(t *testing.T, dir string) (n *Node, stop func()) {
	t.Helper()
	storage, folder, err := OpenFolder(dir, kv.Name, "n0", solo)
	must(t, err)
	s := lossy(transport.Pipeline, 0)
	s.Tuning.TrailingLogs = 5
	n, err = New(Config{Name: "n0", Members: solo, App: kv.App(), Storage: storage, Peers: raftrpc.Memory{}, Settings: &s})
	must(t, err)
	eventually(t, "n0 leads", func() bool { return status(t, n).Role == Leader })
	return n, func() { must(t, errors.Join(n.Close(), folder.Close())) }
}

// fill writes what testdata/folder-v1 holds: ten keys in a snapshot, and thirty
// more puts in the log after it.
func fill(t *testing.T, dir string) {
	n, stop := startSolo(t, dir)
	defer stop()
	for i := range 40 {
		if i == 10 {
			must(t, n.Raft().Snapshot().Error())
		}
		put(t, n, fmt.Sprint("key", i%20), fmt.Sprint("value", i))
	}
	_, err := submit(n, kv.Command{Op: kv.DeletePrefix, Key: "key19"})
	must(t, err)
}

func checkFilled(t *testing.T, dir string) {
	t.Helper()
	n, stop := startSolo(t, dir)
	defer stop()
	reply, err := submit(n, kv.Command{Op: kv.Get, Key: "key0"})
	if err != nil || string(reply.Result) != "value20" {
		t.Errorf("key0 = %q, %v", reply.Result, err)
	}
	values, err := kv.Values(t.Context(), n, []string{"key9", "key19"})
	if item := values["key9"]; err != nil || len(values) != 1 || string(item.Value) != "value29" || item.Writes != 2 {
		t.Errorf("values = %v, %v", values, err)
	}
}

// stored returns a copy of a folder that the first release wrote. Never write
// that folder anew: users have folders like it.
func stored(t *testing.T) string {
	t.Helper()
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("a BoltDB file opens only on a machine of the same byte order")
	}
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/folder-v1")))
	return dir
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	all := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !e.IsDir() {
			data, err = os.ReadFile(path)
		}
		all[path] = string(data)
		return err
	}))
	return all
}

func checkRefused(t *testing.T, dir, name string, members []string, want string) {
	t.Helper()
	before := contents(t, dir)
	_, f, err := OpenFolder(dir, kv.Name, name, members)
	if err == nil {
		must(t, f.Close())
		t.Fatal("the folder was opened")
	}
	if !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) {
		t.Errorf("got %q, want the folder and %q", err, want)
	}
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("the folder was changed")
	}
}

func TestFolderOutlivesItsNode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "new", "n0")
		fill(t, dir)
		checkFilled(t, dir)
	})
}

func TestVersion1FolderOpens(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { checkFilled(t, stored(t)) })
}

func TestFolderOfAnotherIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := stored(t)
		checkRefused(t, dir, "n1", solo, `belongs to node "n0", not "n1"`)
		checkRefused(t, dir, "n0", []string{"n0", "n1"}, `belongs to a cluster of ["n0"]`)
		_, inUse, err := OpenFolder(dir, kv.Name, "n0", solo)
		must(t, err)
		defer inUse.Close()
		checkRefused(t, dir, "n0", solo, "locked by another process")
	})
}

func TestDamagedFolderIsRefused(t *testing.T) {
	const meta, state = "snapshots/*/meta.json", "snapshots/*/state.bin"
	write := func(s string) func([]byte) []byte { return func([]byte) []byte { return []byte(s) } }
	swap := func(old, with string) func([]byte) []byte {
		return func(b []byte) []byte { return bytes.ReplaceAll(b, []byte(old), []byte(with)) }
	}
	for name, c := range map[string]struct {
		file   string
		change func([]byte) []byte // nil removes the file
		want   string
	}{
		"no owner":          {ownerFile, nil, "holds raft.db but no node.json"},
		"half an owner":     {ownerFile, write(`{"vers`), "damaged (node.json"},
		"blank owner":       {ownerFile, write(`{}`), "damaged (node.json"},
		"later format":      {ownerFile, swap(`"version": 1`, `"version": 2`), "format version 2"},
		"other application": {ownerFile, swap(`"version"`, `"app": "counter", "version"`), `belongs to the application "counter"`},
		"no log":            {logFile, nil, "damaged (raft.db"},
		"empty log":         {logFile, write(""), "the file is empty"},
		"not a log":         {logFile, write(strings.Repeat("text ", 4000)), "damaged (raft.db"},
		"half a log":        {logFile, func(b []byte) []byte { return b[:4*4096] }, "cut short"},
		"changed value":     {logFile, swap("value33", "value34"), "checksum does not match"},
		"no term":           {logFile, swap("CurrentTerm", "CurrentTern"), "past the node's term 0"},
		"no bucket":         {logFile, swap("conf", "cone"), "holds no Raft log"},
		"no snapshots":      {"snapshots", nil, "entry 1: log not found"},
		"no state":          {state, nil, "damaged (snapshot"},
		"changed state":     {state, swap("value3", "value4"), "CRC mismatch"},
		"no description":    {meta, nil, "damaged (snapshot"},
		"half description":  {meta, write(`{"Vers`), "damaged (snapshot"},
		"changed index":     {meta, swap(`"Index":12`, `"Index":13`), "claims to be"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := stored(t)
			paths, _ := fs.Glob(os.DirFS(dir), c.file)
			path := filepath.Join(dir, paths[0])
			if c.change == nil {
				must(t, os.RemoveAll(path))
			} else {
				must(t, os.WriteFile(path, c.change([]byte(contents(t, dir)[path])), 0o600))
			}
			checkRefused(t, dir, "n0", solo, c.want)
		})
	}
}

// Damage to the structure of any page is refused, unless the page is spare.
func TestDamagedPages(t *testing.T) {
	const pageBytes = 4096
	dir := stored(t)
	path := filepath.Join(dir, logFile)
	whole := []byte(contents(t, dir)[path])
	rng := rand.New(rand.NewPCG(1, 1))
	refused := 0
	for page := 2 * pageBytes; page < len(whole); page += pageBytes {
		for at := page; at < page+3*headerBytes; at += 2 {
			data := bytes.Clone(whole)
			data[at+rng.IntN(2)] ^= 1 << rng.IntN(8)
			must(t, os.WriteFile(path, data, 0o600))
			f, folder, err := OpenFolder(dir, kv.Name, "n0", solo)
			if err == nil {
				checkUsable(t, f)
				must(t, folder.Close())
				continue
			}
			refused++
			if !strings.Contains(err.Error(), "damaged") || contents(t, dir)[path] != string(data) {
				t.Errorf("damage near byte %d: %v, or the file was changed", at, err)
			}
		}
	}
	if refused < 50 {
		t.Errorf("only %d files were refused", refused)
	}
}

func checkUsable(t *testing.T, f Storage) {
	t.Helper()
	const last = 43
	if got, _ := f.Logs.LastIndex(); got != last {
		t.Errorf("the log opened and ends at %d, not %d", got, last)
	}
	must(t, f.Logs.GetLog(last, new(raft.Log)))
}

func TestStartThatWasCutShortIsFinished(t *testing.T) {
	for name, files := range map[string]map[string]string{
		"half a log":   {newLogFile: "ab", ".1.partial": "{"},
		"not in place": {newLogFile: "", ownerFile: `{"version": 1, "node": "n0", "members": ["n0"]}`},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for name, data := range files {
				must(t, os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600))
			}
			synctest.Test(t, func(t *testing.T) {
				n, stop := startSolo(t, dir)
				defer stop()
				put(t, n, "key", "value")
			})
		})
	}
}
