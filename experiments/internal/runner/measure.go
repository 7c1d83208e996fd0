package runner

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"

	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node"
)

// Scratch runs points in virtual time for their summaries alone. Their records go
// to a temporary folder, which is removed even if this process is killed.
type Scratch struct {
	app     node.App
	dir     string
	janitor *janitor.Janitor
	runs    atomic.Int64
}

// NewScratch returns one that the caller must close.
func NewScratch(app node.App) (*Scratch, error) {
	dir := filepath.Join(os.TempDir(), janitor.NewName())
	j, err := janitor.Start(janitor.Resources{Folder: dir})
	if err != nil {
		return nil, err
	}
	return &Scratch{app: app, dir: dir, janitor: j}, nil
}

// Close removes the folder.
func (s *Scratch) Close() error { return s.janitor.Close() }

// Measure runs one point in a worker. It may be called from several goroutines.
func (s *Scratch) Measure(ctx context.Context, p scenario.Point) (_ *summary.Point, err error) {
	path := filepath.Join(s.dir, strconv.FormatInt(s.runs.Add(1), 10))
	folder, err := result.Create(path, result.Header{On: result.Virtual, App: p.App.Name}, []scenario.Point{p}, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, folder.Discard()) }()
	sweep := &Sweep{opts: Options{App: s.app}, folder: folder}
	if err := sweep.run(ctx, &job{dir: folder.Point(0), point: &p}); err != nil {
		return nil, err
	}
	runs, err := summary.Read(ctx, path)
	if err != nil {
		return nil, err
	}
	return &runs[0].Points[0], nil
}
