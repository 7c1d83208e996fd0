// Package runner takes a scenario from its points to a finished result folder.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
)

// Options say how to carry out a run.
type Options struct {
	App node.App
	// Jobs is how many virtual points run at once. Real ones run one by one,
	// since they would slow each other down.
	Jobs int
	// Bubble, if set, runs a function in virtual time in this process. Without
	// it each virtual point gets a worker; see [Work].
	Bubble func(func(context.Context))
	// Addresses and Access reach the nodes of an attached cluster.
	Addresses []string
	Access    client.Options
	// Watch, if set, is called before the first point, and stop after the last.
	Watch func(*Sweep) (stop func())
}

// Finish runs the points of a folder that have not run to their end, and writes
// the summary and the report. It returns a summary if there is anything to
// show, even with an error.
func Finish(ctx context.Context, folder *result.Folder, opts Options) (*summary.Summary, error) {
	if err := CheckApp(folder, opts.App); err != nil {
		return nil, err
	}
	lock, err := folder.Lock()
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	sweep := &Sweep{opts: opts, folder: folder}
	if sweep.points, err = pending(folder); err != nil {
		return nil, err
	}
	if changed, err := sweep.recordBuild(); err != nil {
		return nil, err
	} else if changed { // the lock was on the header that is now replaced
		_ = lock.Close()
		return Finish(ctx, folder, opts)
	}
	running := sweep.runAll(ctx)
	// What was recorded before an interruption is still worth its summary.
	all, err := summary.Read(context.WithoutCancel(ctx), folder.Path)
	if err != nil {
		return nil, errors.Join(running, err)
	}
	s := all[0]
	if running != nil && s.Count(summary.NotRun) == len(s.Points) && !errors.Is(running, context.Canceled) {
		// Nothing ran, so free the folder for the corrected command.
		return nil, errors.Join(running, folder.Discard())
	}
	return s, cmp.Or(running, Publish(folder.Path, s), Outcome(s))
}

// CheckApp refuses to run the points of a folder that another application wrote.
func CheckApp(folder *result.Folder, app node.App) error {
	if theirs := cmp.Or(folder.Header.App, kv.Name); theirs != app.Name {
		return errclass.BadInput(fmt.Errorf("%s: it is a run of the application %q, and this program runs %q; use the program that started it", folder.Path, theirs, app.Name))
	}
	return nil
}

// Outcome returns the error with which these runs end, if any. A violation in any of them
// comes before a point that could not be carried out.
func Outcome(runs ...*summary.Summary) error {
	all := &summary.Summary{}
	for _, s := range runs {
		all.Points = append(all.Points, s.Points...)
	}
	switch checks, lines := all.Broken(); {
	case checks > 0:
		return errclass.Mark(errclass.ErrViolated, fmt.Errorf("%s violated", table.Plural(checks, "safety check")))
	case lines > 0:
		return errclass.Mark(errclass.ErrViolated, fmt.Errorf("%s failed", table.Plural(lines, "expect line")))
	}
	for i := range all.Points {
		if p := &all.Points[i]; p.State == summary.Failed {
			return fmt.Errorf("%s could not be carried out: %s", table.Printable(p.Label()), table.Printable(p.Error))
		}
	}
	return nil
}
