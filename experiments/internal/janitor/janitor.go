// Package janitor removes what a run made, even if the run is killed. A child
// process waits on a pipe, which the system closes however the run ends.
package janitor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/compose"
)

// Command is the hidden subcommand that calls [Serve], with a flag for each
// field of [Chores].
const Command = "janitor"

// engineLag is how long an engine may go on with the request of a client that died.
const engineLag = 2 * time.Second

const namePrefix = "raftwave-run-"

// NewName returns a name for a folder or a project that no other run has.
func NewName() string { return namePrefix + strings.ToLower(rand.Text()[:12]) }

// Chores are the things to remove. They need not exist, and either may be empty.
type Chores struct {
	Folder  string // named by NewName
	Project string // a compose.Project
}

func (c Chores) do() error {
	var err error
	if c.Project != "" {
		err = compose.Project{Engine: compose.Engine{Prepare: detach}, Name: c.Project}.Remove(context.Background())
	}
	return errors.Join(err, os.RemoveAll(c.Folder))
}

// Serve does the chores when the pipe closes.
func Serve(pipe io.Reader, c Chores) error {
	if c.Folder != "" && !strings.HasPrefix(filepath.Base(c.Folder), namePrefix) {
		return fmt.Errorf("%s is not the temporary folder of a run, and is left alone", c.Folder)
	}
	// A broken pipe says the same as a closed one.
	_, _ = io.Copy(io.Discard, pipe)
	err := c.do()
	if c.Project != "" {
		time.Sleep(engineLag)
		err = c.do()
	}
	return err
}

// Janitor is the run's side of the pipe.
type Janitor struct {
	chores Chores
	child  *exec.Cmd
	pipe   *os.File
}

// Start runs this binary again as a janitor. Call it before making the things.
func Start(c Chores) (*Janitor, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	child := exec.Command(self, Command, "--folder="+c.Folder, "--project="+c.Project)
	child.Stdin = r
	detach(child)
	if err := child.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the process that clears up: %w", err), w.Close())
	}
	return &Janitor{c, child, w}, nil
}

// Watch prepares a command that makes or uses the things. It holds the pipe
// too, so the janitor waits for it, and a terminal's Ctrl-C does not reach it.
func (j *Janitor) Watch(cmd *exec.Cmd) {
	detach(cmd)
	inherit(cmd, j.pipe)
}

// Close does the chores in this process, where an error can be reported, and
// only then dismisses the janitor.
func (j *Janitor) Close() error {
	err := j.chores.do()
	// It may be dead already, and is sure to exit with an error.
	_ = j.child.Process.Kill()
	_ = j.child.Wait()
	return errors.Join(err, j.pipe.Close())
}
