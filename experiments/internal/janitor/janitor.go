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
// field of [Resources].
const Command = "janitor"

// engineLag is how long Docker may keep working on a request after its client has died.
const engineLag = 2 * time.Second

// NamePrefix begins every name that [NewName] returns.
const NamePrefix = "raftwave-run-"

// NewName returns a name for a folder or a project that no other run has.
func NewName() string { return NamePrefix + strings.ToLower(rand.Text()[:12]) }

// Resources are what a janitor removes. They need not exist, and either may be empty.
type Resources struct {
	Folder  string // named by NewName
	Project string // a compose.Project
}

func (res Resources) remove() error {
	var err error
	if res.Project != "" {
		err = compose.Project{Engine: compose.Engine{Prepare: detach}, Name: res.Project}.Remove(context.Background())
	}
	return errors.Join(err, os.RemoveAll(res.Folder))
}

// Serve removes the resources when the pipe closes.
func Serve(pipe io.Reader, res Resources) error {
	if res.Folder != "" && !strings.HasPrefix(filepath.Base(res.Folder), NamePrefix) {
		return fmt.Errorf("%s is not the temporary folder of a run, and is left alone", res.Folder)
	}
	// A read error also means that the run has ended.
	_, _ = io.Copy(io.Discard, pipe)
	err := res.remove()
	if res.Project != "" {
		time.Sleep(engineLag)
		err = res.remove()
	}
	return err
}

// Janitor is the run's side of the pipe.
type Janitor struct {
	resources Resources
	child     *exec.Cmd
	pipe      *os.File
}

// Start runs this binary again as a janitor, and then makes the folder, for this user
// alone. Call it before creating the project.
func Start(res Resources) (*Janitor, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	child := exec.Command(self, Command, "--folder="+res.Folder, "--project="+res.Project)
	child.Stdin = r
	detach(child)
	if err := child.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the process that clears up: %w", err), w.Close())
	}
	j := &Janitor{res, child, w}
	if res.Folder != "" {
		if err := os.Mkdir(res.Folder, 0o700); err != nil {
			return nil, errors.Join(fmt.Errorf("making a folder for the nodes: %w; set TMPDIR to one that you can write to", err), j.Close())
		}
	}
	return j, nil
}

// Watch prepares a command that creates or uses the resources. It holds the pipe
// too, so the janitor waits for it, and a terminal's Ctrl-C does not reach it.
func (j *Janitor) Watch(cmd *exec.Cmd) {
	detach(cmd)
	inherit(cmd, j.pipe)
}

// Close removes the resources in this process, where an error can be reported, and
// only then kills the janitor.
func (j *Janitor) Close() error {
	err := j.resources.remove()
	// It may be dead already, and is sure to exit with an error.
	_ = j.child.Process.Kill()
	_ = j.child.Wait()
	return errors.Join(err, j.pipe.Close())
}
