package runner

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/version"
)

// defaultParent holds the folders of runs that name none.
const defaultParent = "results"

// Request is a run to be made.
type Request struct {
	Scenario  *scenario.Scenario
	On        result.Backend
	Shard     result.Shard
	Precision result.Precision
	// Plan is the plan file that the scenario's points have had applied, if any.
	Plan []byte
	// Out is the folder; if it is empty, a new one is made under results.
	Out string
	// OutFlag is how the user named Out.
	OutFlag string
}

// NewFolder starts the run's folder.
func NewFolder(r Request) (*result.Folder, error) {
	s := r.Scenario
	fingerprint, err := result.Fingerprint(s.Points)
	if err != nil {
		return nil, err
	}
	h := result.Header{
		Scenario: s.Name, Description: s.Description, Seed: s.Seed, On: r.On, Raftwave: version.String(), Raft: version.Raft(),
		Shard: r.Shard, Precision: r.Precision, Fingerprint: fingerprint,
	}
	extra := map[string][]byte{result.ScenarioFile: s.Resolved()}
	if r.Plan != nil {
		extra[result.PlanFile] = r.Plan
	}
	if r.Out != "" {
		f, err := result.Create(r.Out, h, s.Points, extra)
		if errors.Is(err, result.ErrTaken) {
			err = exit.BadInput(fmt.Errorf("%s %w; name another folder, or finish a run in it with `raftwave run --resume --out DIR`", r.OutFlag, err))
		}
		return f, err
	}
	base := filepath.Join(defaultParent, folderName(s.Name)+time.Now().Format("-20060102-150405"))
	for path, n := base, 2; ; path, n = fmt.Sprint(base, "-", n), n+1 {
		if f, err := result.Create(path, h, s.Points, extra); !errors.Is(err, result.ErrTaken) {
			return f, err
		}
	}
}

var unfitForPath = regexp.MustCompile(`^[^\pL\pN]+|[^\pL\pN._-]+`)

func folderName(scenarioName string) string {
	const longest = 40
	name := []rune(unfitForPath.ReplaceAllString(scenarioName, "_"))
	return string(name[:min(len(name), longest)])
}

// LastUnfinished returns the newest folder under results that has points left
// to run, other than those that failed, and whose header passes the test.
func LastUnfinished(test func(*result.Header) bool) (*result.Folder, error) {
	entries, _ := os.ReadDir(defaultParent) // without it there is none
	var all []*result.Folder
	for _, e := range entries {
		if f, err := result.Open(filepath.Join(defaultParent, e.Name())); err == nil && test(&f.Header) {
			all = append(all, f)
		}
	}
	slices.SortStableFunc(all, func(a, b *result.Folder) int { return a.Header.Started.Compare(b.Header.Started) })
	for _, f := range slices.Backward(all) {
		if s, err := Pending(f); err == nil && slices.ContainsFunc(s.points, func(j *job) bool { return j.dir.Failure() == "" }) {
			return f, nil
		}
	}
	return nil, exit.BadInput(fmt.Errorf("--resume: no such run under %s/ is unfinished; name its folder with --out", defaultParent))
}
