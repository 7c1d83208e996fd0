package runner

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
)

// Setting is a part of a [Request] that a resumed run may be asked to match.
type Setting string

// The settings.
const (
	Points    Setting = "scenario, seed or plan"
	Backend   Setting = "backend"
	Shard     Setting = "shard"
	Precision Setting = "precision"
)

// MismatchError means that a folder's run was started with another setting.
type MismatchError struct {
	Folder  *result.Folder
	Setting Setting
}

func (e *MismatchError) Error() string {
	return fmt.Sprintf("the run in %s was started with another %s", e.Folder.Path, e.Setting)
}

// ErrNoneUnfinished means that there is no run to resume.
var ErrNoneUnfinished = errors.New("no such run under " + defaultParent + "/ is unfinished")

// Reopen returns the folder in r.Out, or if that is empty the newest unfinished
// one under results. Its run must match r in the given settings.
func Reopen(r Request, match []Setting) (*result.Folder, error) {
	mismatch := func(f *result.Folder) error {
		h := &f.Header
		same := map[Setting]bool{Backend: h.On == r.On, Shard: h.Shard == r.Shard, Precision: h.Precision == r.Precision}
		if slices.Contains(match, Points) && h.Points == len(r.Scenario.Points) {
			asked := result.Header{Shard: h.Shard}
			if err := asked.SetSweep(r.Scenario.Points); err != nil {
				return err
			}
			same[Points] = f.PartOf(&asked)
		}
		if i := slices.IndexFunc(match, func(s Setting) bool { return !same[s] }); i >= 0 {
			return &MismatchError{f, match[i]}
		}
		return nil
	}
	if r.Out == "" {
		return lastUnfinished(func(f *result.Folder) bool { return f.Header.App == r.app() && mismatch(f) == nil })
	}
	f, err := result.Open(r.Out)
	if err == nil {
		err = mismatch(f)
	}
	return f, errclass.BadInput(err)
}

// lastUnfinished returns the newest folder under results that is wanted and has
// points left to run, other than those that failed.
func lastUnfinished(wanted func(*result.Folder) bool) (*result.Folder, error) {
	entries, _ := os.ReadDir(defaultParent) // without it there is none
	var all []*result.Folder
	for _, e := range entries {
		if f, err := result.Open(filepath.Join(defaultParent, e.Name())); err == nil && wanted(f) {
			all = append(all, f)
		}
	}
	slices.SortStableFunc(all, func(a, b *result.Folder) int { return a.Header.Started.Compare(b.Header.Started) })
	for _, f := range slices.Backward(all) {
		if jobs, err := pending(f); err == nil && slices.ContainsFunc(jobs, func(j *job) bool { return j.dir.Failure() == "" }) {
			return f, nil
		}
	}
	return nil, errclass.BadInput(ErrNoneUnfinished)
}
