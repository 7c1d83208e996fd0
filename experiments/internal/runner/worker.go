package runner

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/driver"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/internal/exact"
	"github.com/raftwave/raftwave/node"
)

// WorkerCommand is the one argument of a worker, which must call [Work].
const WorkerCommand = "worker"

// workerVariable is set in a worker's environment.
const workerVariable = "RAFTWAVE_WORKER"

// These start a worker's own lines, since the application may print too.
const (
	progressPrefix = "raftwave-recorded"
	errorPrefix    = "raftwave: "
)

// IsWorker reports whether a run started this process as its worker.
func IsWorker() bool {
	return slices.Equal(os.Args[1:], []string{WorkerCommand}) && os.Getenv(workerVariable) != ""
}

// A worker's exit status. Any other but 0 means that it crashed.
const (
	workerFailed   = 3
	workerBadInput = 4
	workerStopped  = 130
)

// workOrder is what a worker reads from its standard input. When that input ends,
// as it does if the run is killed, the worker stops. On its standard output it
// writes now and then how many requests it has recorded.
type workOrder struct {
	Dir       []byte // a path need not be UTF-8
	Precision result.Precision
	RaftLog   bool
}

// killedError means that a worker ended without a word.
type killedError struct {
	dir result.PointDir
	how error
}

func (e killedError) Error() string {
	return fmt.Sprintf("the worker for %s ended with %v; if memory ran out, give fewer --jobs", e.dir, e.how)
}

// runWorker runs a point in virtual time, in a process of its own: each has
// its own clock and its own core, and a panic in one does not stop the others.
func runWorker(ctx context.Context, j *job, order workOrder) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, self, WorkerCommand)
	// With one thread, a switch between goroutines wakes no other thread.
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1", workerVariable+"=1")
	if exact.Enabled {
		cmd.Env = append(cmd.Env, exact.Environment(j.point.Seed)...)
	}
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, 5*time.Second
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	cmd.Cancel = func() error { return stdin.Close() }
	if err := cmp.Or(inErr, outErr, cmd.Start()); err != nil {
		return fmt.Errorf("starting a worker: %w", err)
	}
	_ = json.NewEncoder(stdin).Encode(order) // Wait tells why, if it is gone
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		var n int64
		if _, err := fmt.Sscanf(lines.Text(), progressPrefix+" %d", &n); err == nil {
			j.recorded.Store(n)
		}
	}
	_, _ = io.Copy(io.Discard, stdout) // after a line too long to scan
	err = cmd.Wait()
	message := strings.TrimSpace(stderr.String())
	_, reason, _ := strings.Cut(message, errorPrefix)
	switch code := cmd.ProcessState.ExitCode(); {
	case ctx.Err() != nil || code == workerStopped:
		return context.Canceled
	case err == nil:
		return nil
	case code == workerFailed:
		return errors.New(reason)
	case code == workerBadInput:
		return errclass.BadInput(errors.New(reason))
	case message == "":
		return killedError{j.dir, err}
	}
	first, _, _ := strings.Cut(message[max(strings.LastIndex(message, "\npanic: ")+1, 0):], "\n")
	return j.dir.Fail(fmt.Sprintf("the cluster crashed (%s); error.txt in %s has the details\n\n%s", first, j.dir, message))
}

// Work is the worker's side of runWorker. It ends the process.
func Work(ctx context.Context, app node.App) {
	var o workOrder
	if err := json.NewDecoder(os.Stdin).Decode(&o); err != nil {
		endWorker(fmt.Errorf("this command is for `raftwave run` to start: %w", err))
	}
	dir := result.PointDir(o.Dir)
	point, err := dir.Load()
	if err != nil {
		endWorker(err)
	}
	// Raft makes much garbage. Where the logs are small, 30 MB more halves the collections.
	if len(point.Nodes) <= 9 && workload.EntryBytes(point) <= 256 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(200)
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	var recorded atomic.Int64
	go func() {
		for range time.Tick(100 * time.Millisecond) {
			fmt.Println(progressPrefix, recorded.Load())
		}
	}()
	inVirtualTime(ctx, func(ctx context.Context) {
		err := runVirtual(ctx, point, dir, driver.Options{App: app, Precision: o.Precision, RaftLog: o.RaftLog, Recorded: &recorded})
		fmt.Println(progressPrefix, recorded.Load())
		endWorker(err)
	})
}

func endWorker(err error) {
	if err == nil {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, errorPrefix+err.Error())
	switch {
	case errors.Is(err, context.Canceled):
		os.Exit(workerStopped)
	case errors.Is(err, errclass.ErrBadInput):
		os.Exit(workerBadInput)
	}
	os.Exit(workerFailed)
}
