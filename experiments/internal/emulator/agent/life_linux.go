package agent

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/experiments/internal/unixsock"
)

// Run serves the emulator until the node crashes or is stopped, or the emulator has gone.
func Run(ctx context.Context, cfg Config) error {
	// Anywhere else, a signal to every process would reach those of the host.
	if os.Getpid() != 1 {
		return errors.New("an agent must be the first process of its PID namespace; `raftwave net` starts it so")
	}
	p := newProcesses()
	for crashed := false; ; crashed = true {
		conn, err := cfg.dial(ctx)
		if err != nil {
			return err
		}
		l := life{Config: cfg, conn: conn, processes: p, afterCrash: crashed}
		last, err := l.serve(ctx)
		if err != nil {
			conn.Send(Report{Event: Failed, Text: err.Error()})
		}
		_ = conn.Close()
		if !cfg.Sidecar {
			return nil // the emulator shows the error, once for all nodes
		} else if last != Crash {
			return err
		}
	}
}

// dial lets a sidecar wait for the emulator's container.
func (cfg Config) dial(ctx context.Context) (*Conn[Report, Order], error) {
	const timeout = time.Minute
	for began := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		socket, err := unixsock.Dial(Socket(cfg.Folder))
		if err == nil {
			return NewConn[Report, Order](socket), nil
		} else if !cfg.Sidecar || ctx.Err() != nil || time.Since(began) > timeout {
			return nil, fmt.Errorf("the emulator does not answer in %s: %w", cfg.Folder, err)
		}
	}
}

// life is a node from one boot to the next crash.
type life struct {
	Config
	conn       *Conn[Report, Order]
	processes  *processes
	afterCrash bool // a sidecar still holds the frozen processes of the last life

	command  Command // until it is started
	paused   bool
	watching <-chan time.Time // ticks for a sidecar, which is not the parent of the user's program
	seen     bool             // that program, at the last tick
	exited   <-chan Exit
	overflow uint64 // as last reported
}

// serve returns the order that ended the life, or 0 if none did.
func (l *life) serve(ctx context.Context) (Step, error) {
	l.conn.Send(Report{Event: Hello, Text: l.Host})
	orders := make(chan Order)
	go func() {
		defer close(orders)
		for o, err := l.conn.Receive(); err == nil; o, err = l.conn.Receive() {
			orders <- o
		}
	}()
	for counting := time.Tick(250 * time.Millisecond); ; {
		select {
		case o, open := <-orders:
			if err := l.obey(o); err != nil || !open || o.Step == Crash || o.Step == Stop {
				return o.Step, err
			}
		case <-l.watching:
			l.watch()
		case exit := <-l.exited:
			l.conn.Send(Report{Event: Exited, Exit: exit})
		case <-counting:
			l.reportOverflow()
		case <-ctx.Done():
			return 0, nil
		}
	}
}

func (l *life) obey(o Order) error {
	switch o.Step {
	case Boot:
		return l.boot(o)
	case Resume:
		l.resume()
	case Pause:
		l.paused = true
		signalAll(unix.SIGSTOP)
	case Crash:
		l.crash()
	case Stop:
		signalAll(unix.SIGTERM)
		signalAll(unix.SIGCONT)
		awaitNone(Grace)
		l.reportOverflow()
	}
	return nil
}

func (l *life) boot(o Order) error {
	if l.afterCrash {
		if err := tun.ForgetConnections(); err != nil {
			l.conn.Send(Report{Event: Warning, Text: fmt.Sprintf("its peers will hear its old connections close, sooner than after a power cut, "+
				"since this kernel lacks CONFIG_INET_DIAG_DESTROY (%v)", err)})
		}
		signalAll(unix.SIGKILL)
		awaitNone(Grace)
	}
	if err := tun.Join(TUNFolder(l.Folder), o.Address); err != nil {
		return err
	}
	if l.Sidecar {
		l.watching = time.Tick(20 * time.Millisecond) // the engine takes longer to start even the shortest program
		return nil
	}
	if err := errors.Join(prepareHost(l.Config), l.processes.serveExec(l.Config, o.Env)); err != nil {
		return err
	}
	l.command = o.Command
	l.command.Env = withVariables(os.Environ(), o.Env)
	l.conn.Send(Report{Event: Up})
	return nil
}

func (l *life) watch() {
	was := l.seen
	switch l.seen = signalAll(0); {
	case l.seen && !was:
		if l.paused {
			signalAll(unix.SIGSTOP)
		}
		l.conn.Send(Report{Event: Up})
	case was && !l.seen:
		l.conn.Send(Report{Event: Gone})
	}
}

func (l *life) resume() {
	if l.paused {
		l.paused = false
		signalAll(unix.SIGCONT)
	}
	if l.command.Path != "" {
		_, l.exited = l.processes.start(l.command, []*os.File{os.Stdin, os.Stdout, os.Stderr})
		l.command = Command{}
	}
}

// crash only freezes a sidecar's programs, and the next boot kills them. The engine starts
// a killed container again at once, and only its socket, which is root on the host, could hold it back.
func (l *life) crash() {
	if l.Sidecar {
		signalAll(unix.SIGSTOP)
	} else {
		l.processes.killAll()
	}
}

func (l *life) reportOverflow() {
	if total := tun.Overflow(); total > l.overflow {
		l.conn.Send(Report{Event: Overflowed, Packets: total - l.overflow})
		l.overflow = total
	}
}
