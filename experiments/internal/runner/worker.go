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
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/driver"
	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/result"
)

// WorkerCommand is the hidden command that calls [Work].
const WorkerCommand = "worker"

// order is what a worker reads from its standard input. When that input ends,
// as it does if the run is killed, the worker stops. On its standard output it
// writes now and then how many requests it has recorded.
type order struct {
	Dir       []byte // a path need not be UTF-8
	Precision result.Precision
}

// runWorker runs a point in virtual time, in a process of its own: each has
// its own clock, its own core, and a panic that spares the others.
func runWorker(ctx context.Context, j *job, precision result.Precision) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, self, WorkerCommand)
	// With one thread, goroutines hand over without waking a second.
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, 5*time.Second
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	cmd.Cancel = func() error { return stdin.Close() }
	if err := cmp.Or(inErr, outErr, cmd.Start()); err != nil {
		return fmt.Errorf("starting a worker: %w", err)
	}
	_ = json.NewEncoder(stdin).Encode(order{[]byte(j.dir), precision}) // Wait tells why, if it is gone
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if n, err := strconv.ParseInt(lines.Text(), 10, 64); err == nil {
			j.recorded.Store(n)
		}
	}
	err = cmd.Wait()
	said := strings.TrimSpace(stderr.String())
	switch code := exit.Code(cmd.ProcessState.ExitCode()); {
	case ctx.Err() != nil || code == exit.Interrupted:
		return context.Canceled
	case err == nil:
		return nil
	case code == exit.NotRun:
		return errors.New(strings.TrimPrefix(said, "raftwave: "))
	case said == "":
		return fmt.Errorf("the worker for %s ended with %w; if memory ran out, give fewer --jobs", j.dir, err)
	}
	first, _, _ := strings.Cut(said, "\n")
	return j.dir.Fail(fmt.Sprintf("the cluster crashed (%s); error.txt in %s has the details\n\n%s", first, j.dir, said))
}

// Work is the worker's side of runWorker. It ends the process.
func Work(ctx context.Context) error {
	var o order
	if err := json.NewDecoder(os.Stdin).Decode(&o); err != nil {
		return fmt.Errorf("this command is for `raftwave run` to start: %w", err)
	}
	dir := result.PointDir(o.Dir)
	point, err := dir.Load()
	if err != nil {
		return err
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
			fmt.Println(recorded.Load())
		}
	}()
	inVirtualTime(ctx, func(ctx context.Context) {
		// The cluster is memory alone, and goes with the process.
		c, err := cluster.Virtual(point.Nodes)
		if err == nil {
			err = driver.Run(ctx, c, point, dir, driver.Options{Precision: o.Precision, Recorded: &recorded})
		}
		fmt.Println(recorded.Load())
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		os.Exit(int(exit.CodeOf(err)))
	})
	return nil
}
