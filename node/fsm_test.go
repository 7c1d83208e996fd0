package node

import (
	"bytes"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node/internal/pb"
)

func applied(commands ...Command) *fsm {
	f := newFSM(&counts{})
	for i, c := range commands {
		f.Apply(&raft.Log{Index: uint64(i + 1), Data: encodeCommand(c)})
	}
	return f
}

func TestSnapshotRoundTrip(t *testing.T) {
	keys := []string{"a", "\xff\x00", "empty", "gone"}
	f := applied(
		Command{Put, "a", []byte("1")}, Command{Put, "a", []byte("2")}, Command{Put, "\xff\x00", []byte{0}},
		Command{Put, "empty", nil}, Command{Put, "gone", nil}, Command{DeletePrefix, "go", nil})
	values, checkpoints := f.values(keys), f.progress()
	snap, err := f.Snapshot()
	must(t, err)
	f.Apply(&raft.Log{Index: 7, Data: encodeCommand(Command{Put, "a", []byte("too late")})})

	store := MemoryStorage().Snapshots
	sink, err := store.Create(1, 6, 1, raft.Configuration{}, 1, nil)
	must(t, err)
	must(t, snap.Persist(sink))
	abandoned, err := store.Create(1, 7, 1, raft.Configuration{}, 1, nil)
	must(t, err)
	must(t, abandoned.Cancel())
	must(t, abandoned.Close())

	_, body, err := store.Open(sink.ID())
	must(t, err)
	restored := applied(Command{Put, "gone", nil})
	must(t, restored.Restore(body))
	if got := restored.values(keys); len(got) != 3 || !reflect.DeepEqual(got, values) || !reflect.DeepEqual(restored.progress(), checkpoints) {
		t.Errorf("restored %v at %v, want %v at %v", got, restored.progress(), values, checkpoints)
	}
}

func TestLaterSnapshotIsRefused(t *testing.T) {
	data, err := proto.Marshal(&pb.Snapshot{Version: snapshotVersion + 1})
	must(t, err)
	f := applied(Command{Put, "a", nil})
	if err := f.Restore(io.NopCloser(bytes.NewReader(data))); err == nil || !strings.Contains(err.Error(), "format version 2") || len(f.items) != 1 {
		t.Errorf("got %v, and %d keys are left", err, len(f.items))
	}
}

func TestDigestTellsHistoriesApart(t *testing.T) {
	a, b := Command{Put, "a", []byte("1")}, Command{Put, "b", []byte("1")}
	if checkpoint := applied(a, b).checkpoint; checkpoint != applied(a, b).checkpoint || checkpoint == applied(b, a).checkpoint || checkpoint == applied(b, b).checkpoint {
		t.Error("the digest must depend on every command and its place, and on nothing else")
	}
}
