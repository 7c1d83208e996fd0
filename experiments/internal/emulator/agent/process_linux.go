package agent

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// processes starts programs and waits for them. As the first process, the agent must
// also reap every orphan, which rules out package os/exec.
type processes struct {
	mu      sync.Mutex
	waiting map[int]chan<- Exit // by process ID
}

func newProcesses() *processes {
	const janitorPipe = 3 // inherited, and not for the programs
	syscall.CloseOnExec(janitorPipe)
	p := &processes{waiting: map[int]chan<- Exit{}}
	ended := make(chan os.Signal, 1)
	signal.Notify(ended, unix.SIGCHLD)
	go func() {
		for range ended {
			p.reap()
		}
	}()
	return p
}

// start runs a program in a session of its own. One that cannot start has no ID, and has ended.
func (p *processes) start(c Command, stdio []*os.File) (pid int, exited <-chan Exit) {
	attr := &syscall.ProcAttr{Dir: c.Dir, Env: c.Env, Sys: &syscall.SysProcAttr{Setsid: true}}
	for _, f := range stdio {
		attr.Files = append(attr.Files, f.Fd())
	}
	exit := make(chan Exit, 1)
	p.mu.Lock()
	defer p.mu.Unlock()
	pid, err := syscall.ForkExec(c.Path, c.Args, attr)
	if err != nil {
		const cannotRun = 126 // as a shell has it
		fmt.Fprintf(stdio[2], "raftwave: starting %s: %v; a script must begin with #! and an interpreter that exists\n", c.Path, err)
		exit <- exitWith(cannotRun)
		return 0, exit
	}
	p.waiting[pid] = exit
	return pid, exit
}

func (p *processes) reap() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		var status unix.WaitStatus
		pid, _ := unix.Wait4(-1, &status, unix.WNOHANG, nil)
		if pid <= 0 {
			return
		}
		if exit := p.waiting[pid]; exit != nil {
			delete(p.waiting, pid)
			exit <- exitOf(status)
		}
	}
}

// killAll is the agent's last act. It keeps the lock, so that no program starts after it, and
// no caller of [Exec] takes the crash for its command's own end.
func (p *processes) killAll() {
	p.mu.Lock()
	signalAll(unix.SIGKILL)
}

func exitOf(status unix.WaitStatus) Exit {
	if status.Signaled() {
		return Exit{128 + int(status.Signal()), "the signal " + unix.SignalName(status.Signal())}
	}
	return exitWith(status.ExitStatus())
}

func exitWith(code int) Exit { return Exit{code, fmt.Sprint("exit code ", code)} }

// signalAll signals every other process of the PID namespace, and reports whether there is one.
func signalAll(s unix.Signal) bool { return unix.Kill(-1, s) != unix.ESRCH }

// awaitNone waits until the agent is the only process, or the time is up.
func awaitNone(timeout time.Duration) {
	for began := time.Now(); signalAll(0) && time.Since(began) < timeout; {
		time.Sleep(2 * time.Millisecond)
	}
}

// withVariables returns env with more variables, which replace any of the same name.
func withVariables(env, more []string) []string {
	return append(slices.DeleteFunc(env, func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return slices.ContainsFunc(more, func(m string) bool { return strings.HasPrefix(m, name+"=") })
	}), more...)
}
