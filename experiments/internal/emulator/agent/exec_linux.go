package agent

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/experiments/internal/unixsock"
)

// The caller of [Exec] sends its three standard files, a request with the command, and then
// one for each signal. The agent starts the command, since Go cannot enter a user namespace.
type execRequest struct {
	Command Command
	Signal  unix.Signal
}

func (cfg Config) execSocket() string { return filepath.Join(cfg.Folder, "exec-"+cfg.Host) }

// Exec runs a command on a local node, with this process's standard files. Until it
// ends, it gets the signals that would end this process.
func Exec(ctx context.Context, cfg Config, c Command) (Exit, error) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGHUP)
	defer close(signals)
	defer signal.Stop(signals)
	if err := ctx.Err(); err != nil { // a signal that came sooner
		return Exit{}, err
	}
	socket, err := unixsock.Dial(cfg.execSocket())
	if err != nil {
		return Exit{}, fmt.Errorf("%s is down: %w", cfg.Host, err)
	}
	defer socket.Close()
	if err := unixsock.SendFiles(socket, []byte{0}, unix.Stdin, unix.Stdout, unix.Stderr); err != nil {
		return Exit{}, fmt.Errorf("%s is down: %w", cfg.Host, err)
	}
	conn := NewConn[execRequest, Exit](socket)
	conn.Send(execRequest{Command: c})
	go func() {
		for s := range signals {
			conn.Send(execRequest{Signal: s.(unix.Signal)})
		}
	}()
	exit, err := conn.Receive()
	if err != nil {
		return exit, fmt.Errorf("the command was killed, since %s crashed or the run ended", cfg.Host)
	}
	return exit, nil
}

// serveExec takes calls of [Exec] for the rest of the agent's life.
func (p *processes) serveExec(cfg Config, env []string) error {
	l, err := unixsock.Listen(cfg.execSocket())
	if err == nil {
		go unixsock.Serve(l, func(socket *net.UnixConn) { go p.exec(socket, env) })
	}
	return err
}

func (p *processes) exec(socket *net.UnixConn, env []string) {
	defer socket.Close()
	stdio, err := unixsock.ReceiveFiles(socket, []byte{0}, 3)
	if err != nil {
		return
	}
	conn := NewConn[Exit, execRequest](socket)
	r, _ := conn.Receive() // an empty command fails to start
	r.Command.Env = withVariables(r.Command.Env, env)
	pid, exited := p.start(r.Command, stdio)
	for _, f := range stdio {
		_ = f.Close()
	}
	go func() {
		for r, err := conn.Receive(); err == nil; r, err = conn.Receive() {
			p.signalGroup(pid, r.Signal)
		}
		p.signalGroup(pid, unix.SIGKILL) // the caller has gone
	}()
	conn.Send(<-exited)
}

// signalGroup signals a program and its children, unless the program has ended.
func (p *processes) signalGroup(pid int, s unix.Signal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.waiting[pid] != nil {
		_ = unix.Kill(-pid, s)
	}
}
