package storage

import (
	"bufio"
	"bytes"
	"io"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node/internal/pb"
)

func TestSnapshotHeaderEndsWhereTheApplicationBegins(t *testing.T) {
	for _, want := range []SnapshotHeader{{}, {1, 0}, {1 << 40, 1<<64 - 1}} {
		for _, app := range [][]byte{{}, {commandsTag, 5}, {digestTag}} {
			r := bufio.NewReader(bytes.NewReader(append(want.Encode(), app...)))
			got, err := ReadSnapshotHeader(r)
			if rest, _ := io.ReadAll(r); err != nil || got != want || !bytes.Equal(rest, app) {
				t.Errorf("read %v and %x, want %v and %x: %v", got, rest, want, app, err)
			}
		}
	}
	if _, err := ReadSnapshotHeader(bufio.NewReader(bytes.NewReader(SnapshotHeader{}.Encode()[:5]))); err == nil {
		t.Error("half a header was read")
	}
}

// Nodes of version 1 write and read the whole snapshot as one protobuf message.
func TestSnapshotHeaderIsThatOfVersion1(t *testing.T) {
	for _, want := range []SnapshotHeader{{}, {300, 7}} {
		message := &pb.Snapshot{Version: 1, Commands: want.Commands, Digest: want.Digest}
		data, err := proto.Marshal(message)
		must(t, err)
		if got, err := ReadSnapshotHeader(bufio.NewReader(bytes.NewReader(data))); err != nil || got != want {
			t.Errorf("read %v, want %v: %v", got, want, err)
		}
		var read pb.Snapshot
		if err := proto.Unmarshal(want.Encode(), &read); err != nil || !proto.Equal(&read, message) {
			t.Errorf("wrote %v, want %v: %v", &read, message, err)
		}
	}
}
