package runner

// This file says which runs are exact, and runs one of their points again.

import (
	"fmt"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/exact"
	"github.com/raftwave/raftwave/internal/version"
)

// recordBuild makes the header true of the records that the sweep is about to add. A
// run is exact only if the workers of one exact build ran all its points.
func (s *Sweep) recordBuild() (changed bool, err error) {
	h := &s.folder.Header
	var build exact.Build
	if h.On == result.Virtual && s.opts.Bubble == nil {
		if build, err = exact.This(); err != nil {
			return false, err
		}
	}
	if len(s.points) < len(h.Own()) && build != h.Build {
		build = exact.Build{}
	}
	if len(s.points) == 0 || build == h.Build {
		return false, nil
	}
	h.Exact, h.Build = build != exact.Build{}, build
	return true, s.folder.SaveHeader()
}

// NewReplayFolder makes a folder, as [NewFolder] does, in which the point of
// another with index i is to run again, with Raft's log.
func NewReplayFolder(from *result.Folder, i int, out string) (*result.Folder, error) {
	h := from.Header
	if h.On != result.Virtual {
		return nil, errclass.BadInput(fmt.Errorf("%s: it ran on %s, in real time, which nothing can repeat; run its %s in virtual time", from.Path, h.On, result.ScenarioFile))
	}
	if _, err := from.Point(i).Load(); err != nil {
		return nil, errclass.BadInput(err)
	}
	h.Raftwave, h.Raft, h.RaftLog, h.Exact, h.Build = version.String(), version.Raft(), true, false, exact.Build{}
	return createIn(out, FolderName(h.Scenario)+"-replay", func(path string) (*result.Folder, error) { return from.CopyPoint(i, path, h) })
}
