package server_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport"
)

func TestFollowerCatchesUpBySnapshot(t *testing.T) {
	for _, mode := range []transport.Replication{transport.Pipeline, transport.StopAndWait, transport.Cumulative} {
		t.Run(mode.String(), func(t *testing.T) {
			c, ctx := servertest.Start(t, "token", nil), t.Context()
			c.Stop("n2")
			settings := *servertest.Settings()
			tuning := &settings.Tuning
			tuning.Replication, tuning.SnapshotInterval, tuning.SnapshotThreshold, tuning.TrailingLogs = mode, 5*time.Millisecond, 1, 2
			leader := c.Node("n0")
			must(t, leader.Assign(ctx, node.Assignment{Run: "run", Settings: settings}))
			must(t, leader.Campaign(ctx))
			conn, value := c.Dial("n1"), strings.Repeat("v", kv.MaxValueBytes)
			for i := range 12 { // several pieces
				_, err := conn.Commit(ctx, put(fmt.Sprint(i), value))
				must(t, err)
			}
			servertest.Await(t, "the log is compacted", func() bool {
				first, _ := c.Storage("n0").Logs.FirstIndex()
				return first > 12
			})
			c.Restart("n2")
			awaitValue(t, c.Node("n2"), "0", value)
			servertest.Await(t, "n2 counts a snapshot", func() bool { return statusOf(t, c.Node("n2")).Counts.Restores > 0 })
		})
	}
}
