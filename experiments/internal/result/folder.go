package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/textfile"
)

// Version is that of the folder's format and of summary.json.
const Version = 1

// The files of a folder that other packages write or read.
const (
	ScenarioFile    = "scenario.yaml"
	PlanFile        = "plan.json"
	SummaryFile     = "summary.json"
	SummaryCSVFile  = "summary.csv"
	ReportFile      = "report.html"
	headerFile      = "run.json"
	pointsDir       = "points"
	pointFile       = "point.json"
	requestsFile    = "requests.csv"
	eventsFile      = "events.jsonl"
	raftLogFile     = "raft.log"
	errorFile       = "error.txt"
	maxDocumentSize = 1 << 30
)

// Folder is one run, or one shard of it.
type Folder struct {
	Path   string
	Header Header

	made []string // what Create put there, the folder itself last if it is new
}

// PointDir is the folder of one point's records.
type PointDir string

// Create starts a folder at a path that does not exist or is empty. It stores
// the shard's points, and extra files by name, so that the folder alone is
// enough to finish the run.
func Create(path string, h Header, points []scenario.Point, extra map[string][]byte) (*Folder, error) {
	if err := h.SetSweep(points); err != nil {
		return nil, err
	}
	return create(path, h, func(i int) *scenario.Point { return &points[i] }, extra)
}

// create is Create for a header that already describes its sweep.
func create(path string, h Header, point func(i int) *scenario.Point, extra map[string][]byte) (*Folder, error) {
	_, missing := os.Stat(path)
	if err := claim(path); err != nil {
		return nil, err
	}
	h.Version, h.Started = Version, time.Now().UTC().Truncate(time.Second)
	f := &Folder{Path: path, Header: h, made: slices.AppendSeq([]string{headerFile, pointsDir}, maps.Keys(extra))}
	if missing != nil {
		f.made = append(f.made, "")
	}
	if err := f.fill(point, extra); err != nil {
		return nil, errors.Join(cannotWrite(err), f.Discard())
	}
	return f, nil
}

// Discard undoes Create. It does nothing to a folder that was opened.
func (f *Folder) Discard() error {
	var err error
	for _, name := range f.made {
		if name == "" {
			_ = os.Remove(f.Path) // unless someone else has used it
		} else {
			err = errors.Join(err, os.RemoveAll(filepath.Join(f.Path, name)))
		}
	}
	return err
}

// ErrTaken means that a folder holds something, and so is not written to.
var ErrTaken = errors.New("it is not empty, and results are never overwritten")

// claim makes the folder. Of two runs that start at once, only one can make
// the points folder in it.
func claim(path string) error {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return cannotWrite(err)
	}
	entries, err := os.ReadDir(path)
	if err == nil && len(entries) == 0 {
		err = os.Mkdir(filepath.Join(path, pointsDir), 0o777)
	}
	if len(entries) > 0 || errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: %w", path, ErrTaken)
	} else if err != nil {
		return cannotWrite(err)
	}
	return nil
}

func (f *Folder) fill(point func(i int) *scenario.Point, extra map[string][]byte) error {
	for name, data := range extra {
		if err := os.WriteFile(filepath.Join(f.Path, name), data, 0o666); err != nil {
			return err
		}
	}
	for _, i := range f.Header.Own() {
		data, err := json.Marshal(point(i))
		if err == nil {
			err = os.Mkdir(string(f.Point(i)), 0o777)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(string(f.Point(i)), pointFile), append(data, '\n'), 0o666)
		}
		if err != nil {
			return err
		}
	}
	return f.SaveHeader()
}

// SaveHeader replaces run.json. That ends any hold that [Folder.Lock] has on it.
func (f *Folder) SaveHeader() error {
	return atomicfile.WriteJSON(filepath.Join(f.Path, headerFile), f.Header)
}

// Open reads the header of a folder that a run wrote.
func Open(path string) (*Folder, error) {
	f := &Folder{Path: path}
	name := filepath.Join(path, headerFile)
	if info, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%s: there is no such folder; give one that `raftwave run` wrote", path)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%s: it is a file; give the folder that `raftwave run` wrote", path)
	}
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: it has no %s; give a folder that `raftwave run` wrote", path, headerFile)
	}
	var versioned struct{ Version int }
	if err := readJSON(name, &versioned); err != nil {
		return nil, err
	}
	if versioned.Version > Version {
		return nil, fmt.Errorf("%s: it has format version %d and this raftwave reads up to %d; use a newer one", name, versioned.Version, Version)
	}
	if err := readJSON(name, &f.Header); err != nil {
		return nil, err
	}
	if err := f.Header.validate(); err != nil {
		return nil, fmt.Errorf("%s: it is damaged: %w; restore the file, or run again", name, err)
	}
	return f, nil
}

// SameFolder reports whether two paths lead to one folder.
func SameFolder(a, b string) bool {
	x, _ := os.Stat(a)
	y, _ := os.Stat(b)
	return os.SameFile(x, y)
}

// Point returns the folder of the point with this index, from 0.
func (f *Folder) Point(i int) PointDir {
	return PointDir(filepath.Join(f.Path, pointsDir, fmt.Sprintf("%04d", i+1)))
}

// Load returns what the point was run with.
func (d PointDir) Load() (*scenario.Point, error) {
	p := &scenario.Point{}
	name := filepath.Join(string(d), pointFile)
	if err := readJSON(name, p); err != nil {
		return nil, err
	}
	if len(p.Nodes) == 0 || p.Trials < 1 || p.Workload.Rate < 0 || p.Workload.Idle() && p.Workload.Duration <= 0 || p.Workload.Keys < 1 || p.Workload.Timeout <= 0 {
		return nil, fmt.Errorf("%s: it is damaged: it lacks nodes or a workload; restore the file, or run again", name)
	}
	return p, nil
}

func readJSON[T any](path string, into *T) error {
	data, err := textfile.ReadAll(path, textfile.Options{MaxBytes: maxDocumentSize})
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s: it is damaged: %w; restore the file, or run again", path, err)
	}
	return nil
}
