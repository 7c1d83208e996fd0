package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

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
	folder, err := result.Create(s.newPath(), result.Header{On: result.Virtual, App: p.App.Name}, []scenario.Point{p}, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, folder.Discard()) }()
	sweep := &Sweep{opts: Options{App: s.app}, folder: folder}
	if err := sweep.run(ctx, &job{dir: folder.Point(0), point: &p}); err != nil {
		return nil, err
	}
	return readPoint(ctx, folder)
}

func (s *Scratch) newPath() string { return filepath.Join(s.dir, strconv.FormatInt(s.runs.Add(1), 10)) }

func readPoint(ctx context.Context, folder *result.Folder) (*summary.Point, error) {
	runs, err := summary.Read(ctx, folder.Path)
	if err != nil {
		return nil, err
	}
	return &runs[0].Points[0], nil
}

// Sift runs the point of a scenario with index i, which fails if it takes longer than limit in real
// time. If keep then gives a path, the result is stored there, as a shard of that one point.
func (s *Scratch) Sift(ctx context.Context, sc *scenario.Scenario, i int, limit time.Duration, keep func(*summary.Point) string) (_ *summary.Point, err error) {
	folder, err := NewFolder(Request{Scenario: sc, On: result.Virtual, Shard: result.Shard{Index: i + 1, Count: len(sc.Points)}, Out: s.newPath()})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, folder.Discard()) }()
	j := &job{dir: folder.Point(i), point: &sc.Points[i]}
	sweep := &Sweep{opts: Options{App: s.app}, folder: folder, points: []*job{j}}
	if _, err := sweep.recordBuild(); err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err = sweep.run(limited, j)
	if killed, ok := errors.AsType[killedError](err); ok {
		err = j.dir.Fail(fmt.Sprintf("its worker ended with %v; it may have used up the memory", killed.how))
	} else if errors.Is(err, context.Canceled) && ctx.Err() == nil && limited.Err() != nil {
		err = j.dir.Fail(fmt.Sprintf("it had not ended after %v of real time", limit))
	}
	if err != nil {
		return nil, err
	}
	ctx = context.WithoutCancel(ctx) // a failure that has been found is not lost
	p, err := readPoint(ctx, folder)
	if err != nil {
		return nil, err
	}
	if path := keep(p); path != "" {
		return p, publishCopy(ctx, folder, path)
	}
	return p, nil
}

func publishCopy(ctx context.Context, folder *result.Folder, path string) error {
	if err := os.CopyFS(path, os.DirFS(folder.Path)); err != nil {
		return fmt.Errorf("cannot keep a run that failed: %w", err)
	}
	runs, err := summary.Read(ctx, path)
	if err != nil {
		return err
	}
	return Publish(path, runs...)
}
