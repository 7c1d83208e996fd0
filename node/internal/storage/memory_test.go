package storage

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hashicorp/raft"
)

func TestMemoryLogMatchesAPlainMap(t *testing.T) {
	rng, log, twin := rand.New(rand.NewPCG(1, 2)), newMemoryLog(), map[uint64]uint64{}
	for step := range uint64(300) {
		low := 1 + rng.Uint64N(3*pageEntries)
		high := low + rng.Uint64N(2*pageEntries)
		if rng.IntN(2) == 0 {
			must(t, log.DeleteRange(low, high))
			maps.DeleteFunc(twin, func(index, _ uint64) bool { return low <= index && index <= high })
		} else {
			for index := low; index <= high; index += 7 {
				must(t, log.StoreLog(&raft.Log{Index: index, Term: step}))
				twin[index] = step
			}
		}
		held := slices.Sorted(maps.Keys(twin))
		if len(held) == 0 {
			held = []uint64{0}
		}
		first, _ := log.FirstIndex()
		last, _ := log.LastIndex()
		if first != held[0] || last != held[len(held)-1] {
			t.Fatalf("step %d: it spans %d to %d, want %d to %d", step, first, last, held[0], held[len(held)-1])
		}
		for index := range uint64(5 * pageEntries) {
			var got raft.Log
			err := log.GetLog(index, &got)
			if term, ok := twin[index]; ok == errors.Is(err, raft.ErrLogNotFound) || got.Term != term {
				t.Fatalf("step %d: entry %d is %+v, %v", step, index, got, err)
			}
		}
	}
}

func TestBothStoresOpenASnapshotOlderThanTheirNewest(t *testing.T) {
	folder, db, err := Open(t.TempDir(), Owner{Node: "a", Members: []string{"a"}})
	must(t, err)
	defer db.Close()
	_, wire := raft.NewInmemTransport("a")
	for _, store := range []raft.SnapshotStore{folder.Snapshots, InMemory().Snapshots} {
		for _, index := range []uint64{10, 30, 20} {
			sink, err := store.Create(raft.SnapshotVersionMax, index, 1, raft.Configuration{Servers: []raft.Server{{ID: "a", Address: "a"}}}, 1, wire)
			must(t, err)
			must(t, sink.Close())
			_, body, err := store.Open(sink.ID())
			must(t, err)
			must(t, body.Close())
		}
		if all, err := store.List(); err != nil || len(all) != 2 || all[0].Index != 30 || all[1].Index != 20 {
			t.Errorf("%T lists %v, %v", store, all, err)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
