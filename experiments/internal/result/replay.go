package result

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/textfile"
)

// Find returns the index of the point with this number, from 1, if the folder holds it.
func (f *Folder) Find(number int) (int, error) {
	switch h := &f.Header; {
	case number < 1 || number > h.Points:
		return 0, fmt.Errorf("%s has no point %d; its sweep has points 1 to %d", f.Path, number, h.Points)
	case !slices.Contains(h.Own(), number-1):
		return 0, fmt.Errorf("%s is shard %d/%d, and point %d is in shard %d", f.Path, h.Shard.Index, h.Shard.Count, number, (number-1)%h.Shard.Count+1)
	}
	return number - 1, nil
}

// CopyPoint starts a folder at path that holds only the point with index i, without
// its records. It is a shard of the same sweep, so the point keeps its number.
func (f *Folder) CopyPoint(i int, path string, h Header) (*Folder, error) {
	p, err := f.Point(i).Load()
	if err != nil {
		return nil, err
	}
	extra := map[string][]byte{}
	for _, name := range []string{ScenarioFile, PlanFile} {
		if data, err := os.ReadFile(filepath.Join(f.Path, name)); err == nil {
			extra[name] = data
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	h.Points, h.Fingerprint, h.ShardFingerprints, h.Shard = f.Header.Points, f.Header.Fingerprint, nil, Shard{i + 1, f.Header.Points}
	return create(path, h, func(int) *scenario.Point { return p }, extra)
}

// RaftLog returns the path of the point's raft.log.
func (d PointDir) RaftLog() string { return filepath.Join(string(d), raftLogFile) }

// FirstDifference says where the records of two points part, or returns "" if they are the same.
func FirstDifference(a, b PointDir) (string, error) {
	for _, name := range []string{eventsFile, requestsFile} {
		if line, err := firstDifferentLine(filepath.Join(string(a), name), filepath.Join(string(b), name)); err != nil {
			return "", err
		} else if line > 0 {
			return fmt.Sprintf("line %d of %s", line, name), nil
		}
	}
	return "", nil
}

// firstDifferentLine counts from 1, and returns 0 if there is none.
func firstDifferentLine(pathA, pathB string) (int, error) {
	a, err := textfile.Open(pathA, recordOptions)
	if err != nil {
		return 0, err
	}
	defer a.Close()
	b, err := textfile.Open(pathB, recordOptions)
	if err != nil {
		return 0, err
	}
	defer b.Close()
	for line := 1; ; line++ {
		moreA, moreB := a.Scan(), b.Scan()
		if err := cmp.Or(a.Err(), b.Err()); err != nil || !moreA && !moreB {
			return 0, err
		}
		if moreA != moreB || a.Text() != b.Text() {
			return line, nil
		}
	}
}
