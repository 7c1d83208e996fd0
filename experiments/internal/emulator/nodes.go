package emulator

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/injector"
)

type agentConn = agent.Conn[agent.Order, agent.Report]

type node struct {
	Host
	life
	starts int
	exit   *agent.Exit // of the command, once it has ended by itself
	// relaunch is set when an agent is told to crash, until the launcher has seen it end.
	relaunch bool
}

// life is the state of a node that a crash ends.
type life struct {
	agent   *agentConn // nil until one has called
	ordered agent.Step // the last; 0 while the node is off
	up      bool
	started bool
	gone    bool // a container has ended by itself
	device  tun.Device
}

func (n *node) order(o agent.Order) {
	if n.agent != nil && n.ordered != o.Step {
		n.ordered = o.Step
		n.agent.Send(o)
	}
}

func (e *emulator) findNode(match func(*node) bool) *node {
	if i := slices.IndexFunc(e.nodes, match); i >= 0 {
		return e.nodes[i]
	}
	return nil
}

// condition leaves every node healthy until all are up, so that each shows first that it can boot.
func (e *emulator) condition(n *node) injector.Condition {
	if e.began.IsZero() {
		return injector.Condition{}
	}
	return e.state.Node(n.Node)
}

// reconcile orders what the faults in force ask of each node.
func (e *emulator) reconcile() {
	if e.stopping {
		return
	}
	for _, n := range e.nodes {
		switch c := e.condition(n); {
		case c.Crashed:
			e.crash(n)
		case n.ordered == 0:
			boot := agent.Order{Step: agent.Boot, Address: n.Address, Env: append(slices.Clone(n.Env), FolderVariable+"="+e.folder)}
			if n.exit == nil {
				boot.Command = e.command
			}
			n.order(boot)
		case !n.up || e.began.IsZero():
		case c.Paused:
			n.order(agent.Order{Step: agent.Pause})
		default:
			e.resume(n)
		}
	}
	if e.finished() {
		e.end(nil)
	}
}

func (e *emulator) resume(n *node) {
	n.order(agent.Order{Step: agent.Resume})
	if n.started || n.gone || n.exit != nil {
		return
	}
	if n.started, n.starts = true, n.starts+1; n.starts > 1 {
		e.logf("%s has started again", n.Node)
	}
}

// crash silences the node first, as a power cut would. Its kernel would otherwise
// close the connections, and tell the peers at once.
func (e *emulator) crash(n *node) {
	if n.ordered == 0 {
		return
	}
	e.network.Host(n.Node).Crash()
	n.order(agent.Order{Step: agent.Crash})
	n.life, n.relaunch = life{}, true
}

// finished reports whether no command runs, or is due to run again. Containers never finish.
func (e *emulator) finished() bool {
	if e.inContainers() || slices.ContainsFunc(e.nodes, func(n *node) bool {
		return n.exit == nil && (!e.condition(n).Crashed || e.returns(n.Node))
	}) {
		return false
	}
	// A user who has cut the power to all will want to bring it back.
	return slices.ContainsFunc(e.nodes, func(n *node) bool { return n.exit != nil }) ||
		!slices.ContainsFunc(e.timeline.active, func(f *fault) bool { return f.live && f.Kind == injector.Crash })
}

// attach takes a node's device. The node may have crashed while its agent made it.
func (e *emulator) attach(address netip.Addr, device tun.Device) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch n := e.findNode(func(n *node) bool { return n.Address == address }); {
	case n == nil:
		return false
	case n.ordered == 0:
		_ = device.Close()
	default:
		n.device = device
		e.network.Host(n.Node).Attach(device)
	}
	return true
}

// serveAgent follows one life of a node.
func (e *emulator) serveAgent(socket *net.UnixConn) {
	defer socket.Close()
	conn := agent.NewConn[agent.Order, agent.Report](socket)
	r, err := conn.Receive()
	n := e.findNode(func(n *node) bool { return n.Name == r.Text })
	if n == nil {
		return
	}
	for ; err == nil; r, err = conn.Receive() {
		e.locked(func() { e.receive(n, conn, r) })
	}
	e.locked(func() {
		if n.agent != conn || e.stopping {
			return
		}
		e.network.Host(n.Node).Crash()
		n.life = life{}
		e.lose(n, errors.New("its agent has ended"))
	})
}

func (e *emulator) receive(n *node, from *agentConn, r agent.Report) {
	switch {
	case r.Event == agent.Overflowed:
		e.pace.overflow += r.Packets
	case r.Event == agent.Hello && e.stopping:
		from.Send(agent.Order{Step: agent.Stop})
	case r.Event == agent.Hello:
		n.life = life{agent: from}
	case from != n.agent || e.stopping: // of a life that has ended
	case r.Event == agent.Up:
		n.up, n.gone = true, false
		e.begin()
	case r.Event == agent.Gone:
		n.started, n.gone = false, true
		e.logf("the container of %s has ended, though no fault told it to", n.Node)
	case r.Event == agent.Exited:
		if n.exit = &r.Exit; r.Exit.Code != 0 {
			e.logf("the command on %s has ended with %s", n.Node, r.Exit.Text)
		}
	case r.Event == agent.Warning:
		e.logf("%s: %s", n.Node, r.Text)
	case r.Event == agent.Failed:
		e.lose(n, errors.New(r.Text))
	}
	e.advance()
}

// lose ends a run of processes. The user may start a container again.
func (e *emulator) lose(n *node, why error) {
	if e.inContainers() {
		e.logf("%s is down: %v", n.Node, why)
	} else {
		e.end(fmt.Errorf("node %s: %w", n.Node, why))
	}
}
