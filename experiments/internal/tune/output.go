package tune

// This file writes the settings in the two forms that users take away.

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
)

// goConfig returns statements that make a raft.Config, and what else a deployment needs to match the runs.
func goConfig(t node.Tuning, id string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "conf := raft.DefaultConfig()\nconf.LocalID = %q // each server's own\n", id)
	for _, field := range [][2]string{
		{"HeartbeatTimeout", goDuration(t.HeartbeatTimeout)}, {"ElectionTimeout", goDuration(t.ElectionTimeout)},
		{"LeaderLeaseTimeout", goDuration(t.LeaderLease)}, {"CommitTimeout", goDuration(t.CommitTimeout)},
		{"MaxAppendEntries", fmt.Sprint(t.MaxAppendEntries)}, {"TrailingLogs", fmt.Sprint(t.TrailingLogs)},
		{"SnapshotInterval", goDuration(t.SnapshotInterval)}, {"SnapshotThreshold", fmt.Sprint(t.SnapshotThreshold)},
		{"PreVoteDisabled", fmt.Sprint(!t.PreVote)},
	} {
		fmt.Fprintf(&b, "conf.%s = %s\n", field[0], field[1])
	}
	if t.Replication == transport.TCP {
		fmt.Fprintf(&b, "netConf := &raft.NetworkTransportConfig{MaxPool: 3, MaxRPCsInFlight: %d, Timeout: %s} // add your Stream\n",
			t.Window, goDuration(cmp.Or(t.TCPTimeout, node.DefaultTCPTimeout)))
	} else if t.Replication != transport.StopAndWait {
		fmt.Fprintf(&b, "// The window of %d belongs to raftwave's %v transport, and is no part of raft.Config.\n", t.Window, t.Replication)
	}
	if t.PreferLeader != "" {
		fmt.Fprintf(&b, "// Wrap the transport in prefer.Leader(%q, ...), from github.com/raftwave/raftwave/transport/prefer.\n", t.PreferLeader)
	}
	return b.String()
}

func goDuration(d time.Duration) string {
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{time.Second, "Second"}, {time.Millisecond, "Millisecond"}} {
		if d%unit.length == 0 {
			return fmt.Sprintf("%d * time.%s", d/unit.length, unit.name)
		}
	}
	return fmt.Sprintf("%d * time.Nanosecond", d)
}

// mark begins a file that Write made, and may therefore replace.
const mark = "# Written by raftwave tune."

// CheckWrite refuses a path at which Write would fail, or would replace a file that it did not write.
func CheckWrite(path string) error {
	return atomicfile.CheckReplace(path, "one that tune wrote", func() bool { return textfile.StartsWith(path, mark) })
}

// Write stores the scenario with the tuned settings. planned says that they were found under a plan.
func (r *Result) Write(path string, s *scenario.Scenario, planned bool) error {
	tuned, err := s.With(r.Set)
	if err != nil {
		return err
	}
	head := mark
	if !r.Meets {
		head += " These settings are the nearest, and do NOT meet the expect lines."
	}
	if planned {
		head += "\n# They were found under a plan, which is not in this file: run it with the same --plan."
	}
	return atomicfile.Write(path, slices.Concat([]byte(head+"\n"), tuned.Given(filepath.Dir(path))))
}
