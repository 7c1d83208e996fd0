package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/node/client"
)

const (
	defaultMaxRequests = 2_000_000
	mostMaxRequests    = 100_000_000
)

var places = []string{string(result.Virtual), string(result.Local), string(result.Docker), string(result.Attach)}

// runFlags is the flags and the work that run and plan --verify share.
type runFlags struct {
	on          string
	jobs        int
	precision   string
	maxRequests string
	addresses   []string
	access      accessFlags

	options client.Options // set by prepare
}

func (r *runFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&r.on, "on", places[0], "the `PLACE` of the cluster: virtual, local (processes), docker, or attach (nodes already running)")
	f.IntVar(&r.jobs, "jobs", runtime.GOMAXPROCS(0), "run `N` virtual points at once")
	f.Lookup("jobs").DefValue = "one for each core"
	f.StringVar(&r.precision, "precision", "", "run each point until its failure rate is known to this `SHARE` of itself, such as 10%")
	f.StringVar(&r.maxRequests, "max-requests", "", fmt.Sprintf("with --precision, stop a point after `N` requests (default %d)", defaultMaxRequests))
	f.StringSliceVar(&r.addresses, "address", nil, "with --on attach, the `HOST:PORT` of some or all nodes (default "+defaultNodeAddress+")")
	r.access.register(cmd)
	_ = cmd.RegisterFlagCompletionFunc("on", cobra.FixedCompletions(places, cobra.ShellCompDirectiveNoFileComp))
}

// request checks the flags, and returns the part of a request that they give.
func (r *runFlags) request() (runner.Request, error) {
	precision, err := r.parsePrecision()
	switch {
	case !slices.Contains(places, r.on):
		err = fmt.Errorf("--on: %q is no place for a cluster; write virtual, local, docker or attach", r.on)
	case r.jobs < 1:
		err = fmt.Errorf("--jobs: %d is too few; give 1 or more", r.jobs)
	}
	return runner.Request{On: result.Backend(r.on), Precision: precision}, exit.BadInput(err)
}

func (r *runFlags) parsePrecision() (result.Precision, error) {
	if r.precision == "" {
		if r.maxRequests != "" {
			return result.Precision{}, errors.New("--max-requests caps --precision; for a fixed number write --set workload.requests=N")
		}
		return result.Precision{}, nil
	}
	relative, err := units.Probability(r.precision)
	if err == nil && relative == 0 {
		err = errors.New("no run is exact; give more than 0, such as 10%")
	}
	if err != nil {
		return result.Precision{}, fmt.Errorf("--precision: %w", err)
	}
	most, err := units.Count(cmp.Or(r.maxRequests, fmt.Sprint(defaultMaxRequests)))
	if err == nil && (most < 1 || most > mostMaxRequests) {
		err = fmt.Errorf("%d is out of range; give 1 to %d", most, mostMaxRequests)
	}
	if err != nil {
		return result.Precision{}, fmt.Errorf("--max-requests: %w", err)
	}
	return result.Precision{Relative: float64(relative), MaxRequests: int(most)}, nil
}

// prepare reads what it takes to reach a cluster in that place.
func (r *runFlags) prepare(on result.Backend) (err error) {
	if on != result.Attach {
		if len(r.addresses) > 0 {
			return exit.BadInput(errors.New("--address names nodes that are already running; add --on attach"))
		}
		return nil
	}
	if len(r.addresses) == 0 {
		r.addresses = []string{defaultNodeAddress}
	}
	r.options, err = r.access.options()
	return err
}

// run finishes the folder's sweep and summarises it. It returns a summary if
// there is anything to show, also beside an error.
func (r *runFlags) run(cmd *cobra.Command, folder *result.Folder) (*summary.Summary, error) {
	lock, err := folder.Lock()
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	sweep, err := runner.Pending(folder)
	if err != nil {
		return nil, err
	}
	sweep.Jobs, sweep.Addresses, sweep.Access = r.jobs, r.addresses, r.options
	if takes := sweep.RealTime(); takes > 5*time.Minute {
		cmd.PrintErrf("A real cluster keeps real time, so this takes at least %v; --set workload.requests=N shortens it\n", takes.Round(time.Second))
	}
	stop := showProgress(cmd.ErrOrStderr(), sweep.Progress)
	running := sweep.Run(cmd.Context())
	stop()
	if errors.Is(running, context.Canceled) {
		running = exit.With(exit.Interrupted, fmt.Errorf("interrupted; `raftwave run --resume --out %s` finishes the run", table.Printable(folder.Path)))
	}
	// What was recorded before an interruption is still worth its summary.
	all, err := summary.Read(context.WithoutCancel(cmd.Context()), folder.Path)
	if err != nil {
		return nil, errors.Join(running, err)
	}
	s := all[0]
	if running != nil && s.Count(summary.NotRun) == len(s.Points) && exit.CodeOf(running) != exit.Interrupted {
		// Nothing ran, and the mended command should find its --out free.
		return nil, errors.Join(running, folder.Discard())
	}
	return s, cmp.Or(running, runner.Publish(folder.Path, s), outcome(s))
}

// outcome returns the error that a summary calls for.
func outcome(s *summary.Summary) error {
	checks, lines := s.Broken()
	switch {
	case checks > 0:
		return exit.With(exit.Violated, fmt.Errorf("%s violated", table.Plural(checks, "safety check")))
	case lines > 0:
		return exit.With(exit.Violated, fmt.Errorf("%s failed", table.Plural(lines, "expect line")))
	}
	for i := range s.Points {
		if p := &s.Points[i]; p.State == summary.Failed {
			return fmt.Errorf("%s could not be carried out: %s", table.Printable(p.Label()), table.Printable(p.Error))
		}
	}
	return nil
}

// whereResultsAre names the report, unless it could not be written.
func whereResultsAre(dir string) string {
	path := filepath.Join(dir, result.ReportFile)
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return "Report: " + table.Printable(path) + "\n"
}
