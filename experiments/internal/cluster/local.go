package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/transport/packet"
)

// Local starts a process of this binary for each node, with BoltDB in a
// temporary folder and gRPC on loopback. The cluster is a [Killer]. If network
// is not nil, each process has a network namespace whose one device is on it.
func Local(ctx context.Context, app string, nodes []string, network *packet.Network) (Cluster, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	folder := filepath.Join(os.TempDir(), janitor.NewName())
	o, err := newOwned(app, janitor.Resources{Folder: folder})
	if err != nil {
		return nil, err
	}
	tunFolder, err := o.acceptDevices(network, nodes, folder)
	if err != nil {
		return nil, errors.Join(err, o.Close())
	}
	addresses, peers := make([]string, len(nodes)), make([]string, len(nodes))
	for i, name := range nodes {
		port, err := reservePort()
		if err != nil {
			return nil, errors.Join(fmt.Errorf("finding a port for %s: %w", name, err), o.Close())
		}
		o.held = append(o.held, port)
		addresses[i] = "127.0.0.1:" + strconv.Itoa(port.number)
		peers[i] = "--peer=" + name + "=" + addresses[i]
	}
	for i, name := range nodes {
		data := filepath.Join(folder, strconv.Itoa(i))
		args := []string{
			self, "node", "--name=" + name, "--listen=" + addresses[i], "--data=" + data,
			"--idle", "--until-stdin-closes", "--metrics-listen=off", "--log-level=error",
		}
		p := &process{args: append(args, peers...), token: o.access.Token, listen: addresses[i], log: data + ".log", tunFolder: tunFolder, janitor: o.janitor}
		o.add(name, p)
		o.held = append(o.held, p)
		if err := p.Start(ctx); err != nil {
			return nil, errors.Join(fmt.Errorf("starting %s: %w", name, err), o.Close())
		}
	}
	return o.ready(ctx)
}

// process is the [host] of a local node.
type process struct {
	args      []string
	token     string
	listen    string
	log       string
	tunFolder string // if set, the process gets a network namespace
	janitor   *janitor.Janitor

	cmd   *exec.Cmd     // nil before the first start
	ended chan struct{} // closed when cmd has been reaped
}

func (p *process) Start(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	log, err := os.Create(p.log)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(p.args[0], p.args[1:]...)
	// Environment variables meant for the user's own nodes must not reach these.
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "RAFTWAVE_") })
	cmd.Env, cmd.Stdout, cmd.Stderr = append(env, "RAFTWAVE_TOKEN="+p.token), log, log
	// The pipe stays open until Wait, or until this process dies.
	if _, err := cmd.StdinPipe(); err != nil {
		return err
	}
	p.janitor.Watch(cmd)
	if p.tunFolder == "" {
		err = cmd.Start()
	} else {
		err = p.startInNamespace(cmd)
	}
	if err != nil {
		return err
	}
	ended := make(chan struct{})
	p.cmd, p.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // Stopped reads the state
		close(ended)
	}()
	return nil
}

// startInNamespace passes the node a listener. A socket stays in the namespace
// that it was made in, so the run's calls still go over its own loopback.
func (p *process) startInNamespace(cmd *exec.Cmd) error {
	l, err := net.Listen("tcp", p.listen)
	if err != nil {
		return err
	}
	defer l.Close()
	f, err := l.(*net.TCPListener).File()
	if err != nil {
		return err
	}
	defer f.Close()
	const standardFiles = 3
	cmd.Args = append(cmd.Args, "--tun="+p.tunFolder, "--listen-fd="+strconv.Itoa(standardFiles+len(cmd.ExtraFiles)))
	cmd.ExtraFiles = append(cmd.ExtraFiles, f)
	if err := tun.Start(cmd); err != nil {
		return tun.Unsupported(err)
	}
	return nil
}

func (p *process) Kill(context.Context) error { return p.Close() }

func (p *process) Close() error {
	if p.cmd == nil {
		return nil
	}
	if err := p.cmd.Process.Kill(); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	<-p.ended
	return nil
}

func (p *process) Address(context.Context) (string, error) { return p.listen, nil }

func (p *process) Stopped(context.Context) error {
	select {
	case <-p.ended:
		return fmt.Errorf("its process ended (%v): %s", p.cmd.ProcessState, logTail(p.log))
	default:
		return nil
	}
}

// logTail returns the end of a log.
func logTail(path string) string {
	const kept = 2 << 10
	f, err := os.Open(path)
	if err != nil {
		return err.Error()
	}
	defer f.Close()
	_, _ = f.Seek(-kept, io.SeekEnd) // a shorter log is read from its start
	text, _ := io.ReadAll(f)
	return strings.TrimSpace(string(text))
}
