package experiments

import (
	"context"
	"fmt"
	"runtime"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/node"
)

// Errors of a [Runner], for errors.Is. Any other means that the run was
// cancelled or could not be carried out.
var (
	// ErrBadInput marks an error in the scenario, the application or the folder.
	ErrBadInput error = errclass.ErrBadInput
	// ErrViolated means that a safety check or an expect line failed.
	ErrViolated error = errclass.ErrViolated
)

// Runner runs scenarios from a program, one point on each core.
type Runner struct{ app node.App }

// NewRunner returns a runner for an application. Call it first in main: each
// point runs in a worker, which is this program started again, and in a worker
// NewRunner does the work and never returns.
func NewRunner(app node.App) *Runner {
	if runner.IsWorker() {
		runner.Work(context.Background(), app)
	}
	return &Runner{app}
}

// Run runs a scenario and writes its result folder to dir, which must be new or
// empty. It returns the points if any ran, even with an error.
func (r *Runner) Run(ctx context.Context, scenario, dir string, sets ...string) ([]Point, error) {
	folder, err := newFolder(scenario, sets, r.app, dir)
	if err != nil {
		return nil, err
	}
	return r.finish(ctx, folder)
}

// Resume finishes the virtual run in dir, and returns all its points.
func (r *Runner) Resume(ctx context.Context, dir string) ([]Point, error) {
	folder, err := result.Open(dir)
	if err == nil && folder.Header.On != result.Virtual {
		err = fmt.Errorf("%s: it ran on %s, not in virtual time; finish it with `raftwave run --resume`", dir, folder.Header.On)
	}
	if err != nil {
		return nil, errclass.BadInput(err)
	}
	return r.finish(ctx, folder)
}

func (r *Runner) finish(ctx context.Context, folder *result.Folder) ([]Point, error) {
	s, err := runner.Finish(ctx, folder, runner.Options{App: r.app, Jobs: runtime.GOMAXPROCS(0)})
	return points(s), err
}
