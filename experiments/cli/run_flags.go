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

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
)

const (
	defaultMaxRequests = 2_000_000
	mostMaxRequests    = 100_000_000
)

var backends = []string{string(result.Virtual), string(result.Local), string(result.Docker), string(result.Attach)}

// runFlags are the flags that run and plan --verify share.
type runFlags struct {
	app         node.App
	on          string
	jobs        int
	precision   string
	maxRequests string
	raftLog     bool
	addresses   []string
	access      accessFlags

	options client.Options // set by prepare
}

func (r *runFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&r.on, "on", backends[0], "the `PLACE` of the cluster: virtual, local (processes), docker, or attach (nodes already running)")
	registerJobs(cmd, &r.jobs)
	f.StringVar(&r.precision, "precision", "", "run each point until its failure rate is known to this `SHARE` of itself, such as 10%")
	f.StringVar(&r.maxRequests, "max-requests", "", fmt.Sprintf("with --precision, stop a point after `N` requests (default %d)", defaultMaxRequests))
	f.BoolVar(&r.raftLog, "raft-log", false, "keep Raft's own log of every node, on the run's clock, in each point's raft.log")
	f.StringSliceVar(&r.addresses, "address", nil, "with --on attach, the `HOST:PORT` of some or all nodes (default "+defaultNodeAddress+")")
	r.access.register(cmd)
	_ = cmd.RegisterFlagCompletionFunc("on", cobra.FixedCompletions(backends, cobra.ShellCompDirectiveNoFileComp))
}

func registerJobs(cmd *cobra.Command, jobs *int) {
	cmd.Flags().IntVar(jobs, "jobs", runtime.GOMAXPROCS(0), "run `N` virtual points at once")
	cmd.Flags().Lookup("jobs").DefValue = "one for each core"
}

func atLeastOne(flag string, n int) error {
	if n < 1 {
		return fmt.Errorf("%s: %d is too few; give 1 or more", flag, n)
	}
	return nil
}

// parseTime reads a flag that bounds a search in real time.
func parseTime(flag, text string) (time.Duration, error) {
	d, err := units.Duration(text)
	if err == nil && d < time.Second {
		err = fmt.Errorf("%q is too short for a search; give 1s or more", text)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", flag, err)
	}
	return d, nil
}

// request checks the flags, and returns the part of a request that they give.
func (r *runFlags) request() (runner.Request, error) {
	precision, err := r.parsePrecision()
	if err = cmp.Or(atLeastOne("--jobs", r.jobs), err); !slices.Contains(backends, r.on) {
		err = fmt.Errorf("--on: %q is no place for a cluster; write virtual, local, docker or attach", r.on)
	}
	return runner.Request{On: result.Backend(r.on), Precision: precision, RaftLog: r.raftLog}, errclass.BadInput(err)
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

// checkPrecision refuses --precision for a scenario with a point that has no failure rate.
func (r *runFlags) checkPrecision(s *scenario.Scenario) error {
	if r.precision == "" || !slices.ContainsFunc(s.Points, func(p scenario.Point) bool { return p.OnTCP() }) {
		return nil
	}
	return errclass.BadInput(fmt.Errorf("--precision: it aims at the failure rate, which tcp mode lacks, as %s; "+
		"lengthen the run with --set workload.requests=N, or choose another raft.replication", predict.NoFirstAttempt))
}

// prepare reads what it takes to reach a cluster on that backend.
func (r *runFlags) prepare(on result.Backend) (err error) {
	if on != result.Attach {
		if len(r.addresses) > 0 {
			return errclass.BadInput(errors.New("--address names nodes that are already running; add --on attach"))
		}
		return nil
	}
	if len(r.addresses) == 0 {
		r.addresses = []string{defaultNodeAddress}
	}
	r.options, err = r.access.options()
	return err
}

// run finishes the folder's run, and adds to its error what the user can do.
func (r *runFlags) run(cmd *cobra.Command, folder *result.Folder) (*summary.Summary, error) {
	watch := func(sweep *runner.Sweep) (stop func()) {
		if takes := sweep.RealTime(); takes > 5*time.Minute {
			cmd.PrintErrf("A real cluster keeps real time, so this takes at least %v; --set workload.requests=N shortens it\n", takes.Round(time.Second))
		}
		return showSweep(cmd.ErrOrStderr(), sweep)
	}
	folder.Header.RaftLog = folder.Header.RaftLog || r.raftLog // a run that is resumed may ask for it
	started := folder.Header
	s, err := runner.Finish(cmd.Context(), folder, runner.Options{App: r.app, Jobs: r.jobs, Addresses: r.addresses, Access: r.options, Watch: watch})
	if started.Exact && !folder.Header.Exact {
		printNotes(cmd, []string{fmt.Sprintf("The run was started on the exact build %v and resumed on another, so it no longer counts as exact.", started.Build)})
	}
	switch {
	case errors.Is(err, context.Canceled):
		err = errclass.Mark(context.Canceled, fmt.Errorf("interrupted; `raftwave run --resume --out %s` finishes the run", table.Printable(folder.Path)))
	case errors.Is(err, cluster.ErrNoDocker):
		err = fmt.Errorf("%w\nUse `--on local`, which runs the same nodes as processes and needs no Docker", err)
	case errors.Is(err, client.ErrToken) && folder.Header.On == result.Attach:
		err = fmt.Errorf("%w; set %s, in the environment or in .env, to the token that the nodes were given", err, tokenVariable)
	}
	return s, err
}

// newFolder makes the run's folder, which the user named with that flag.
func newFolder(r runner.Request, flag string) (*result.Folder, error) {
	f, err := runner.NewFolder(r)
	if errors.Is(err, result.ErrTaken) {
		err = fmt.Errorf("%s %w; name another folder, or finish a run in it with `raftwave run --resume --out DIR`", flag, err)
	}
	return f, err
}

// whereResultsAre names the report, unless it could not be written.
func whereResultsAre(dir string) string {
	path := filepath.Join(dir, result.ReportFile)
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return "Report: " + table.Printable(path) + "\n"
}
