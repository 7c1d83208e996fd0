package main

import (
	"encoding/json"
	"io"

	"github.com/hashicorp/raft"
)

// counter is an ordinary raft.FSM, which knows nothing of raftwave.
type counter int

func (c *counter) Apply(entry *raft.Log) any {
	if string(entry.Data) == "increment" {
		*c++
	}
	return *c
}

func (c *counter) Snapshot() (raft.FSMSnapshot, error) { return snapshot(*c), nil }

func (c *counter) Restore(r io.ReadCloser) error { return json.NewDecoder(r).Decode(c) }

type snapshot int

func (s snapshot) Persist(sink raft.SnapshotSink) error { return json.NewEncoder(sink).Encode(s) }

func (snapshot) Release() {}
