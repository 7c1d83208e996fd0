//go:build linux

package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

func TestAStoppedTuneLeavesNothing(t *testing.T) {
	t.Parallel()
	for name, c := range stops {
		t.Run(name, func(t *testing.T) {
			r := startCommand(t, "raftwave", "tune", "nodes: 3\nworkload: {duration: 100h}\n", "--time=1h")
			servertest.Await(t, "a run has records", func() bool {
				records, _ := filepath.Glob(filepath.Join(r.temp, "*/*/points/0001/requests.csv"))
				return len(records) > 0
			})
			c.stop(r)
			r.wait(c.code)
			r.leftNothing()
			if files, _ := os.ReadDir(r.dir); len(files) != 1 {
				t.Errorf("want the scenario alone, got %v", files)
			}
		})
	}
}
