package node_test

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	. "github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/storage"
	"github.com/raftwave/raftwave/node/kv"
)

func applied(commands ...kv.Command) *FSM {
	f := NewFSM(kv.App())
	for i, c := range commands {
		f.Apply(&raft.Log{Index: uint64(i + 1), Data: storage.EncodeEntry(c.Encode())})
	}
	return f
}

func values(t *testing.T, f *FSM, keys ...string) (items map[string]kv.Item) {
	t.Helper()
	// JSON would not carry every key, so read them from a snapshot.
	items = map[string]kv.Item{}
	snap, err := f.App().Snapshot()
	must(t, err)
	store := MemoryStorage().Snapshots
	sink, _ := store.Create(1, 1, 1, raft.Configuration{}, 1, nil)
	must(t, errors.Join(snap.Persist(sink), sink.Close()))
	_, body, _ := store.Open(sink.ID())
	data, _ := io.ReadAll(body)
	var state pb.Snapshot
	must(t, proto.Unmarshal(data, &state))
	for _, item := range state.Items {
		if slices.Contains(keys, string(item.Key)) {
			items[string(item.Key)] = kv.Item{Value: item.Value, Writes: item.Writes}
		}
	}
	return items
}

func TestSnapshotRoundTrip(t *testing.T) {
	keys := []string{"a", "\xff\x00", "empty", "gone"}
	f := applied(
		kv.Command{Op: kv.Put, Key: "a", Value: []byte("1")}, kv.Command{Op: kv.Put, Key: "a", Value: []byte("2")}, kv.Command{Op: kv.Put, Key: "\xff\x00", Value: []byte{0}},
		kv.Command{Op: kv.Put, Key: "empty", Value: nil}, kv.Command{Op: kv.Put, Key: "gone", Value: nil}, kv.Command{Op: kv.DeletePrefix, Key: "go", Value: nil})
	held, checkpoints := values(t, f, keys...), f.Progress()
	snap, err := f.Snapshot()
	must(t, err)
	f.Apply(&raft.Log{Index: 7, Data: storage.EncodeEntry(kv.Command{Op: kv.Put, Key: "a", Value: []byte("too late")}.Encode())})

	store := MemoryStorage().Snapshots
	sink, err := store.Create(1, 6, 1, raft.Configuration{}, 1, nil)
	must(t, err)
	must(t, snap.Persist(sink))
	must(t, sink.Close())
	abandoned, err := store.Create(1, 7, 1, raft.Configuration{}, 1, nil)
	must(t, err)
	must(t, abandoned.Cancel())
	must(t, abandoned.Close())

	_, body, err := store.Open(sink.ID())
	must(t, err)
	restored := applied(kv.Command{Op: kv.Put, Key: "gone", Value: nil})
	must(t, restored.Restore(body))
	if got := values(t, restored, keys...); len(got) != 3 || !reflect.DeepEqual(got, held) || !reflect.DeepEqual(restored.Progress(), checkpoints) {
		t.Errorf("restored %v at %v, want %v at %v", got, restored.Progress(), held, checkpoints)
	}
}

func TestLaterSnapshotIsRefused(t *testing.T) {
	data, err := proto.Marshal(&pb.Snapshot{Version: 2})
	must(t, err)
	f := applied(kv.Command{Op: kv.Put, Key: "a", Value: nil})
	if err := f.Restore(io.NopCloser(bytes.NewReader(data))); err == nil || !strings.Contains(err.Error(), "format version 2") || len(values(t, f, "a")) != 1 {
		t.Errorf("got %v, and %d keys are left", err, len(values(t, f, "a")))
	}
}

func TestDigestTellsHistoriesApart(t *testing.T) {
	a, b := kv.Command{Op: kv.Put, Key: "a", Value: []byte("1")}, kv.Command{Op: kv.Put, Key: "b", Value: []byte("1")}
	if checkpoint := applied(a, b).Progress()[0]; checkpoint != applied(a, b).Progress()[0] || checkpoint == applied(b, a).Progress()[0] || checkpoint == applied(b, b).Progress()[0] {
		t.Error("the digest must depend on every command and its place, and on nothing else")
	}
}
