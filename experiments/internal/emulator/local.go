package emulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// FindCommand looks up the program that args begin with.
func FindCommand(args []string) (agent.Command, error) {
	path, err := exec.LookPath(args[0])
	if failed, ok := errors.AsType[*exec.Error](err); ok {
		if err = fmt.Errorf("cannot run %q: %w", args[0], failed.Err); strings.ContainsAny(args[0], " =") {
			err = fmt.Errorf("%w; the command is started with no shell, so give each argument apart, or use sh -c", err)
		}
	}
	return agent.Command{Path: path, Args: args}, errclass.BadInput(err)
}

// Run runs a command on each node of a point, until all have ended or ctx has. Each line that
// they write gets its node's name, and events go to stderr. The status is nil if none was started.
func Run(ctx context.Context, p *scenario.Point, command agent.Command, stdout, stderr io.Writer) (s *Status, err error) {
	folder, err := filepath.Abs(filepath.Join(os.TempDir(), janitor.NewName()))
	if err != nil {
		return nil, err
	}
	j, err := janitor.Start(janitor.Resources{Folder: folder})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, j.Close()) }()
	l := launcher{janitor: j, stdout: &lockedWriter{w: stdout}, stderr: &lockedWriter{w: stderr}}
	if l.emulator, err = newEmulator(p, command, l.stderr); err != nil {
		return nil, err
	}
	if err = l.prepare(folder); err == nil {
		l.launch(ctx)
	}
	s, closing := l.close()
	if err = cmp.Or(err, closing); err != nil && s == nil {
		err = fmt.Errorf("no command was started: %w", err)
	}
	return s, err
}

// launcher keeps a local agent running for each node.
type launcher struct {
	*emulator
	janitor        *janitor.Janitor
	stdout, stderr io.Writer
}

func (l launcher) prepare(folder string) error {
	hosts := ""
	for _, n := range l.nodes {
		hosts += fmt.Sprintln(n.Address, n.Name)
	}
	if err := agent.WriteNames(folder, hosts); err != nil {
		return err
	}
	return l.listen(folder)
}

func (l launcher) launch(ctx context.Context) {
	alive, kill := context.WithCancel(context.Background())
	defer kill()
	var agents sync.WaitGroup
	for i, prefix := range prefixes(l.point.Nodes) {
		agents.Go(func() {
			for n, again := l.nodes[i], true; again; {
				err := l.runAgent(alive, n, prefix)
				l.locked(func() {
					// An agent that ends with no error has told the emulator why.
					if again = n.relaunch && !l.stopping; err != nil && !again {
						l.end(err)
					}
					n.relaunch = false
				})
			}
		})
	}
	l.run(ctx)
	defer time.AfterFunc(2*agent.Grace, kill).Stop()
	agents.Wait()
}

// runAgent returns when every process of one life of the node has ended.
func (l launcher) runAgent(ctx context.Context, n *node, prefix string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	stdout, stderr := &prefixWriter{w: l.stdout, prefix: prefix}, &prefixWriter{w: l.stderr, prefix: prefix}
	defer stdout.Flush()
	defer stderr.Flush()
	cmd := exec.CommandContext(ctx, self, agent.Config{Folder: l.folder, Host: n.Name}.Args()...)
	cmd.Stdout, cmd.Stderr = stdout, stderr
	l.janitor.Watch(cmd)
	if err := agent.Start(cmd); err != nil {
		return err
	}
	if err := cmd.Wait(); err != nil {
		return fmt.Errorf("node %s: its agent has ended: %w", n.Node, err)
	}
	return nil
}
