package emulator

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
)

// Status is the state of a run, and its counts so far.
type Status struct {
	Elapsed    time.Duration // since every node was up
	Containers bool
	Nodes      []NodeStatus
	Links      []transport.LinkStats
	// Busy is for how long the channel has had a frame on the air, if it is Shared.
	Shared bool
	Busy   time.Duration
	Faults []injector.Active
	Pace   Pace
}

// NodeStatus is one node of a [Status].
type NodeStatus struct {
	Host
	State  State
	Starts int        // of the command
	Exit   agent.Exit // if the state is Ended
}

// State is what a node's command is doing.
type State string

// The states.
const (
	Starting State = "starting"
	Running  State = "running"
	Paused   State = "paused"
	Crashed  State = "crashed"
	Ended    State = "ended"   // by itself
	Stopped  State = "stopped" // by the end of the run, or a container for any reason but a fault
)

func (e *emulator) status() Status {
	s := Status{
		Elapsed: e.now(), Containers: e.inContainers(), Links: e.network.Stats(),
		Shared: e.point.HasMAC(), Busy: e.network.Busy() - e.busy, Faults: e.listFaults(e.timeline.active...), Pace: e.pace.total,
	}
	s.Pace.DeviceStats = e.network.DeviceStats()
	for _, n := range e.nodes {
		ns := NodeStatus{Host: n.Host, State: Running, Starts: n.starts}
		switch c := e.condition(n); {
		case n.exit != nil:
			ns.State, ns.Exit = Ended, *n.exit
		case c.Crashed:
			ns.State = Crashed
		case e.stopping || n.gone:
			ns.State = Stopped
		case !n.up:
			ns.State = Starting
		case c.Paused:
			ns.State = Paused
		}
		s.Nodes = append(s.Nodes, ns)
	}
	return s
}

// request is a call from a second terminal. With neither Add nor Clear it changes nothing.
type request struct {
	Add, Clear bool
	Line       string   // to add
	IDs        []string // to clear; none means all
}

// Reply is the emulator's answer to a [Client].
type Reply struct {
	Status  Status
	Changed []injector.Active // the faults that were added or cleared
	Notes   []string
	Refusal string
}

func (e *emulator) serveControl(socket *net.UnixConn) {
	defer socket.Close()
	conn := agent.NewConn[Reply, request](socket)
	r, err := conn.Receive()
	if err != nil {
		return
	}
	var reply Reply
	e.locked(func() {
		switch {
		case r.Add:
			reply.Changed, reply.Notes, err = e.addFault(r.Line)
		case r.Clear:
			reply.Changed, err = e.clearFaults(r.IDs)
		}
		e.advance()
		reply.Status = e.status()
	})
	if err != nil {
		reply.Refusal = err.Error()
	}
	conn.Send(reply)
}

func (e *emulator) addFault(line string) (added []injector.Active, notes []string, err error) {
	spec, notes, err := e.point.ParseNetworkFault(line)
	if err != nil {
		return nil, nil, err
	}
	if spec.At > 0 || spec.Every > 0 || spec.Kind.Info().Target == injector.Generator {
		return nil, nil, errors.New("a fault that is added starts once, and at once; put a line with `at`, `every`, `churn` or `random` in the scenario")
	}
	if f := e.beginFault(injector.Event{Fault: spec.Fault, At: e.now(), For: spec.For}, true); f != nil {
		added = e.listFaults(f)
	}
	return added, notes, nil
}

func (e *emulator) clearFaults(ids []string) ([]injector.Active, error) {
	for _, id := range ids {
		if !slices.ContainsFunc(e.timeline.active, func(f *fault) bool { return f.id == id }) {
			return nil, fmt.Errorf("no fault has the ID %q; it may have ended, see `raftwave net fault list`", id)
		}
	}
	return e.listFaults(e.endFaults(func(f *fault) bool { return len(ids) == 0 || slices.Contains(ids, f.id) })...), nil
}
