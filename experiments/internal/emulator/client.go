package emulator

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/experiments/internal/unixsock"
	"github.com/raftwave/raftwave/internal/table"
)

// FolderVariable names a run's folder, on its nodes and in the emulator's container.
const FolderVariable = "RAFTWAVE_NET"

func controlSocket(folder string) string { return filepath.Join(folder, "control") }

// Client calls a running emulator.
type Client struct{ folder string }

// Find returns a client of the run in folder or, if that is empty, of this user's only run.
func Find(folder string) (Client, error) {
	if folder != "" {
		return Client{folder}, nil
	}
	// A script may have started the run a moment ago.
	found := runningFolders()
	for began := time.Now(); len(found) == 0 && time.Since(began) < 2*time.Second; found = runningFolders() {
		time.Sleep(50 * time.Millisecond)
	}
	switch len(found) {
	case 0:
		return Client{}, fmt.Errorf("this user has no `raftwave net` running in %s; start one, and call it as the same user and with the same TMPDIR", os.TempDir())
	case 1:
		return Client{found[0]}, nil
	}
	return Client{}, errclass.BadInput(fmt.Errorf("%d runs of `raftwave net` are up; choose with --net %s, as each has printed at its start", len(found), table.Or(found, len(found))))
}

func runningFolders() (found []string) {
	entries, _ := os.ReadDir(os.TempDir())
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), janitor.NamePrefix) {
			continue
		}
		folder := filepath.Join(os.TempDir(), entry.Name())
		if socket, err := unixsock.Dial(controlSocket(folder)); err == nil {
			if unixsock.IsOwn(socket) {
				found = append(found, folder)
			}
			_ = socket.Close()
		}
	}
	return found
}

// Status changes nothing.
func (c Client) Status(ctx context.Context) (Reply, error) { return c.call(ctx, request{}) }

// AddFault puts a line of a scenario's faults in force.
func (c Client) AddFault(ctx context.Context, line string) (Reply, error) {
	return c.call(ctx, request{Add: true, Line: line})
}

// ClearFaults ends the faults with these IDs, or all.
func (c Client) ClearFaults(ctx context.Context, ids []string) (Reply, error) {
	return c.call(ctx, request{Clear: true, IDs: ids})
}

func (c Client) call(ctx context.Context, r request) (Reply, error) {
	socket, err := unixsock.Dial(controlSocket(c.folder))
	if err != nil {
		return Reply{}, fmt.Errorf("no `raftwave net` is running in %s: %w", c.folder, err)
	}
	defer socket.Close()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	conn := agent.NewConn[request, Reply](socket)
	conn.Send(r)
	reply, err := conn.Receive()
	if err != nil {
		return reply, fmt.Errorf("the run in %s did not answer: %w", c.folder, err)
	} else if reply.Refusal != "" {
		return reply, errclass.BadInput(errors.New(reply.Refusal))
	}
	return reply, nil
}

// Exec runs a command on a node, given by its name or its host name. It waits for a node that is starting.
func (c Client) Exec(ctx context.Context, name string, args []string) (agent.Exit, error) {
	host, err := c.awaitHost(ctx, name)
	if err != nil {
		return agent.Exit{}, err
	}
	command, err := FindCommand(args)
	if err != nil {
		return agent.Exit{}, err
	}
	command.Env = os.Environ()
	if command.Dir, err = os.Getwd(); err != nil {
		return agent.Exit{}, err
	}
	return agent.Exec(ctx, agent.Config{Folder: c.folder, Host: host}, command)
}

// awaitHost returns a node's host name, once it can take a command.
func (c Client) awaitHost(ctx context.Context, name string) (string, error) {
	for ; ; time.Sleep(10 * time.Millisecond) {
		reply, err := c.Status(ctx)
		if err != nil {
			return "", err
		}
		switch n, err := reply.Status.find(name); {
		case err != nil:
			return "", errclass.BadInput(err)
		case reply.Status.Containers:
			return "", errclass.BadInput(fmt.Errorf("the nodes are containers; use `docker compose exec %s COMMAND`", n.Name))
		case n.State == Crashed:
			return "", fmt.Errorf("%s has crashed; see `raftwave net fault list`", table.Printable(n.Node))
		case n.State != Starting && reply.Status.Elapsed > 0:
			return n.Name, nil
		}
	}
}

func (s Status) find(name string) (NodeStatus, error) {
	var names, hosts []string
	for _, n := range s.Nodes {
		names, hosts = append(names, n.Node), append(hosts, n.Name)
	}
	if i := slices.Index(append(names, hosts...), name); i >= 0 {
		return s.Nodes[i%len(s.Nodes)], nil
	}
	return NodeStatus{}, fmt.Errorf("there is no node %q; name %s", name, table.Printable(table.Or(names, 10)))
}
