package tune

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

// Settings are the keys of `raft` that a search changes.
type Settings struct {
	HeartbeatTimeout time.Duration `json:"heartbeat_timeout_ns"`
	ElectionTimeout  time.Duration `json:"election_timeout_ns"`
	LeaderLease      time.Duration `json:"leader_lease_ns"`
	CommitTimeout    time.Duration `json:"commit_timeout_ns"`
	MaxAppendEntries int           `json:"max_append_entries"`
	Window           int           `json:"window"`
	TrailingLogs     uint64        `json:"trailing_logs"`
}

func settingsOf(t node.Tuning) Settings {
	return Settings{t.HeartbeatTimeout, t.ElectionTimeout, t.LeaderLease, t.CommitTimeout, t.MaxAppendEntries, t.Window, t.TrailingLogs}
}

func (s Settings) applyTo(t node.Tuning) node.Tuning {
	t.HeartbeatTimeout, t.ElectionTimeout, t.LeaderLease, t.CommitTimeout = s.HeartbeatTimeout, s.ElectionTimeout, s.LeaderLease, s.CommitTimeout
	t.MaxAppendEntries, t.Window, t.TrailingLogs = s.MaxAppendEntries, s.Window, s.TrailingLogs
	return t
}

// keys are in the order of values.
var keys = []string{
	"raft.heartbeat_timeout", "raft.election_timeout", "raft.leader_lease", "raft.commit_timeout", "raft.max_append_entries", "raft.window", "raft.trailing_logs",
}

// values returns each setting as a scenario takes it.
func (s Settings) values() []string {
	return []string{
		s.HeartbeatTimeout.String(), s.ElectionTimeout.String(), s.LeaderLease.String(), s.CommitTimeout.String(),
		strconv.Itoa(s.MaxAppendEntries), strconv.Itoa(s.Window), strconv.FormatUint(s.TrailingLogs, 10),
	}
}

// overrides returns the settings as key=value.
func (s Settings) overrides() []string {
	sets := s.values()
	for i, key := range keys {
		sets[i] = key + "=" + sets[i]
	}
	return sets
}

// Unsweep returns the scenario without its sweep of the settings that are tuned, which then
// have their first values, and the keys that were swept. The other keys of `raft` must not be swept.
func Unsweep(s *scenario.Scenario) (_ *scenario.Scenario, swept []string, err error) {
	first := s.Points[0]
	var sets, pins []string
	for _, p := range first.Params {
		set := p.Key + "=" + p.Text
		if p.Key == "raft" || slices.Contains(keys, p.Key) {
			sets, swept = append(sets, set), append(swept, p.Key)
		}
		if p.Key == "raft" || strings.HasPrefix(p.Key, "raft.") && !slices.Contains(keys, p.Key) {
			pins = append(pins, "--set "+table.ShellWord(set))
		}
	}
	if slices.ContainsFunc(s.Points, func(p scenario.Point) bool { return settingsOf(first.Tuning).applyTo(p.Tuning) != first.Tuning }) {
		return nil, nil, fmt.Errorf("%s sweeps a part of `raft` that is not tuned, and each value would need other settings; choose one, as in %s", s.Name, strings.Join(pins, " "))
	}
	if len(sets) > 0 {
		s, err = s.With(sets)
	}
	return s, swept, err
}
