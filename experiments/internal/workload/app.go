package workload

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
)

// sampleRun stands for a run's name where only its length matters.
const sampleRun = "rw000000/"

// NewRunName returns a name that other runs on the same cluster do not have.
func NewRunName() string { return fmt.Sprintf("rw%06x/", rand.Uint32()>>8) }

// Input returns a request as an application gets it.
func Input(w scenario.Workload, run string, r *result.Request) node.Request {
	return node.Request{ID: uint64(r.ID), Write: r.Write, Key: r.Key, Size: w.Size, Run: run}
}

// Command returns the application's command for a request, or an error if its
// size is out of bounds.
func Command(app node.App, p *scenario.Point, r node.Request) ([]byte, error) {
	command, batch := app.Command(r), p.Tuning.MaxAppendEntries
	switch size := len(command); {
	case size < 1 || size > node.MaxCommandBytes:
		return nil, fmt.Errorf("the application %q made a command of %d bytes for request %d; its Command must return 1 to %d", app.Name, size, r.ID, node.MaxCommandBytes)
	case size*batch > node.MaxBatchBytes && app.Name != kv.Name: // the scenario has checked the store's
		return nil, fmt.Errorf("the application %q made a command of %d bytes for request %d, and an append of %d such would pass the limit of %d MiB; set raft.max_append_entries to %d or less",
			app.Name, size, r.ID, batch, node.MaxBatchBytes>>20, node.MaxBatchBytes/size)
	}
	return command, nil
}

// AppName returns the name under which records store an application. That of
// the key-value store is empty.
func AppName(app node.App) string {
	if app.Name == kv.Name {
		return ""
	}
	return app.Name
}

// Bind records in each point which application runs, and the mean size of its
// commands over the point's first requests.
func Bind(s *scenario.Scenario, app node.App) error {
	const samples = 1000
	if AppName(app) == "" {
		return nil
	}
	for i := range s.Points {
		p, total := &s.Points[i], 0
		stream := NewStream(p.Workload, p.Seed)
		for range samples {
			command, err := Command(app, p, Input(p.Workload, sampleRun, new(stream.Next())))
			if err != nil {
				return err
			}
			total += len(command)
		}
		p.App = scenario.App{Name: app.Name, EntryBytes: (total+samples/2)/samples + node.ChecksumBytes}
	}
	return nil
}

// EntryBytes returns the mean size of the data in a log entry of the workload.
func EntryBytes(p *scenario.Point) int {
	if p.App.Name != "" {
		return p.App.EntryBytes
	}
	size := func(write bool) int {
		return len(kv.App().Command(node.Request{Write: write, Size: p.Workload.Size, Run: sampleRun})) + node.ChecksumBytes
	}
	return size(true) - int(math.Round(float64(p.Workload.Reads)*float64(size(true)-size(false))))
}

// Writer returns the ID of the request that wrote a value of the key-value store.
func Writer(w scenario.Workload, value []byte) result.ID {
	if value == nil {
		return result.Nothing
	}
	if len(value) != w.Size {
		return result.Foreign
	}
	if id := result.ID(binary.BigEndian.Uint64(value)); id > result.Nothing && id < result.Foreign {
		return id
	}
	return result.Foreign
}
