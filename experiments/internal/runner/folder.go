package runner

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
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
	RaftLog   bool
	// Plan is the plan file that the scenario's points have had applied, if any.
	Plan []byte
	// Out is the folder; if it is empty, a new one is made under results.
	Out string
}

func (r Request) app() string { return r.Scenario.Points[0].App.Name }

// NewFolder makes the run's folder. If the folder r.Out holds anything, that is
// bad input, and the error wraps [result.ErrTaken].
func NewFolder(r Request) (*result.Folder, error) {
	s := r.Scenario
	h := result.Header{
		Scenario: s.Name, Description: s.Description, App: r.app(), Seed: s.Seed, On: r.On, Raftwave: version.String(), Raft: version.Raft(),
		Shard: r.Shard, Precision: r.Precision, RaftLog: r.RaftLog,
	}
	extra := map[string][]byte{result.ScenarioFile: s.Resolved()}
	if r.Plan != nil {
		extra[result.PlanFile] = r.Plan
	}
	return createIn(r.Out, FolderName(s.Name), func(path string) (*result.Folder, error) { return result.Create(path, h, s.Points, extra) })
}

// createIn starts a folder in out or, if that is empty, a new one under results.
func createIn(out, name string, create func(path string) (*result.Folder, error)) (*result.Folder, error) {
	if out != "" {
		f, err := create(out)
		if errors.Is(err, result.ErrTaken) {
			err = errclass.BadInput(err)
		}
		return f, err
	}
	for n := 1; ; n++ {
		if f, err := create(defaultPath(name, n)); !errors.Is(err, result.ErrTaken) {
			return f, err
		}
	}
}

// NewDir makes an empty folder under results, named for what it will hold.
func NewDir(name string) (string, error) {
	if err := os.MkdirAll(defaultParent, 0o777); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		path := defaultPath(name, n)
		if err := os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
	}
}

// defaultPath returns the nth name to try for a new folder.
func defaultPath(name string, n int) string {
	path := filepath.Join(defaultParent, name+time.Now().Format("-20060102-150405"))
	if n > 1 {
		return fmt.Sprint(path, "-", n)
	}
	return path
}

var unfitForPath = regexp.MustCompile(`^[^\pL\pN]+|[^\pL\pN._-]+`)

// FolderName returns a scenario's name as part of a path.
func FolderName(scenarioName string) string {
	const longest = 40
	name := []rune(unfitForPath.ReplaceAllString(scenarioName, "_"))
	return string(name[:min(len(name), longest)])
}
