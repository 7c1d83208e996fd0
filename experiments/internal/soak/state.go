package soak

// This file has soak.json, from which a soak that was stopped goes on.

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
)

const (
	stateFile    = "soak.json"
	stateVersion = 1
	keptShown    = 20
)

// State is soak.json. Runs are numbered from 0, over all shards.
type State struct {
	Version int `json:"version"`
	Plan

	// Next is the first run that has not been started. Those in Unfinished were started, and did not end.
	Next       int   `json:"next"`
	Unfinished []int `json:"unfinished,omitempty"`

	Runs      int `json:"runs"`
	Faults    int `json:"faults"`
	Requests  int `json:"requests"`
	Committed int `json:"committed"`
	Elections int `json:"elections"`
	// Defects counts the runs that showed each.
	Defects map[result.Defect]int `json:"raft_defects,omitempty"`
	Kept    []Kept                `json:"kept"`
}

// Plan is what a soak must keep to when it goes on.
type Plan struct {
	Scenario    string       `json:"scenario"`
	Fingerprint string       `json:"fingerprint"` // of the points on the first seed
	Shard       result.Shard `json:"shard,omitzero"`
}

// Kept is a run that failed.
type Kept struct {
	Folder   string            `json:"folder"` // in the soak's
	Seed     uint64            `json:"seed"`
	Point    int               `json:"point"`
	Params   string            `json:"params"`
	Failures []summary.Failure `json:"failures"`
}

// open locks a soak's folder, and returns its state. The folder may be new or empty.
func open(dir string, plan Plan, scenario []byte) (_ *State, _ io.Closer, err error) {
	path, locked := filepath.Join(dir, stateFile), filepath.Join(dir, result.ScenarioFile)
	state := &State{Version: stateVersion, Plan: plan, Next: max(plan.Shard.Index-1, 0), Kept: []Kept{}}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			return nil, nil, errclass.BadInput(fmt.Errorf("%s: it is not empty, and holds no soak; name another folder", dir))
		}
		if err := errors.Join(os.MkdirAll(dir, 0o777), atomicfile.WriteJSON(path, state), os.WriteFile(locked, scenario, 0o666)); err != nil {
			return nil, nil, err
		}
	}
	lock, err := result.LockFile(locked)
	if err != nil {
		return nil, nil, err
	}
	if err := state.read(path, plan); err != nil {
		return nil, nil, errors.Join(errclass.BadInput(err), lock.Close())
	}
	return state, lock, nil
}

func (s *State) read(path string, plan Plan) error {
	text, err := textfile.ReadAll(path, textfile.Options{})
	if err != nil {
		return err
	}
	*s = State{}
	switch err := json.Unmarshal(text, s); {
	case s.Version > stateVersion:
		return fmt.Errorf("%s: it has format version %d and this raftwave reads up to %d; use a newer one", path, s.Version, stateVersion)
	case err != nil:
		return fmt.Errorf("%s: it is damaged: %w; restore the file, or name another folder", path, err)
	case s.Version < 1 || slices.Min(append([]int{s.Next}, s.Unfinished...)) < 0:
		return fmt.Errorf("%s: it is damaged: it has no version, or a negative run; restore the file, or name another folder", path)
	case s.Plan != plan:
		return fmt.Errorf("%s: that soak has another scenario, seed or shard; give the same to go on with it, or name another folder", filepath.Dir(path))
	}
	return nil
}

func (s *State) count(p *summary.Point) {
	s.Runs, s.Faults = s.Runs+1, s.Faults+len(p.Faults)
	if m := p.Measured; m != nil {
		s.Requests, s.Committed, s.Elections = s.Requests+m.Requests, s.Committed+m.Committed, s.Elections+m.Elections
		for name := range m.RaftDefects {
			if s.Defects == nil {
				s.Defects = map[result.Defect]int{}
			}
			s.Defects[name]++
		}
	}
}

// Failed counts the runs that were kept for more than a defect.
func (s *State) Failed() (n int) {
	for _, k := range s.Kept {
		if slices.ContainsFunc(k.Failures, func(f summary.Failure) bool { return f.Kind != summary.RaftDefect }) {
			n++
		}
	}
	return n
}

// Text returns the state as a terminal shows it, for a soak in dir.
func (s *State) Text(dir string) string {
	var b strings.Builder
	b.WriteString(table.Wrap(fmt.Sprintf("%s of %s, with %s, %s and %s, of which %d committed.", table.Plural(s.Runs, "run"), s.Scenario,
		table.Plural(s.Faults, "fault"), table.Plural(s.Elections, "election"), table.Plural(s.Requests, "request"), s.Committed)))
	if len(s.Defects) > 0 {
		var counts []string
		for _, name := range slices.Sorted(maps.Keys(s.Defects)) {
			counts = append(counts, fmt.Sprint(name, " ", s.Defects[name]))
		}
		b.WriteString(table.Wrap("Runs that met a defect of hashicorp/raft: " + strings.Join(counts, ", ") + "."))
	}
	if len(s.Kept) > 0 {
		t := table.New("kept", "at", "for")
		for _, k := range s.Kept[:min(len(s.Kept), keptShown)] {
			t.Add(k.Folder, k.Params, k.names())
		}
		fmt.Fprintf(&b, "\n%s\n", t)
		if more := len(s.Kept) - keptShown; more > 0 {
			fmt.Fprintf(&b, "%s lists %d more.\n", stateFile, more)
		}
		b.WriteString(table.Wrap("Each is a result folder in " + dir + ", for `raftwave replay` and `raftwave shrink`."))
	}
	if s.Failed() == 0 && s.Runs > 0 {
		b.WriteString("No run violated a check, failed an expect line or crashed.\n")
	}
	return b.String()
}

func (k Kept) names() string {
	var names []string
	for _, f := range k.Failures {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ")
}
