// Package emulator runs any program on a scenario's links, for `raftwave net`.
//
// One process, the emulator, carries the packets of every node's TUN device, plays the
// faults and the replay on the wall clock, and answers a second terminal. It acts on a node
// through that node's agent, and so in the same way on processes and on containers.
package emulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/experiments/internal/unixsock"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
)

type emulator struct {
	point   *scenario.Point
	folder  string
	command agent.Command // empty if the nodes are containers
	state   *injector.State
	network *packet.Network
	sockets []io.Closer
	agents  sync.WaitGroup // whose reports are being read
	events  chan string    // a terminal that blocks must not hold up the faults
	logged  chan struct{}  // closed when the last event is written
	ended   chan struct{}  // closed when the run should stop

	mu       sync.Mutex
	nodes    []*node
	timeline timeline
	pace     paceMeter
	began    time.Time     // zero until every node is up
	busy     time.Duration // of the channel, at that time
	stopping bool
	closed   bool
	err      error // why the run could not go on
}

// newEmulator returns an emulator whose nodes are all down. The caller closes it.
func newEmulator(p *scenario.Point, command agent.Command, log io.Writer) (*emulator, error) {
	const eventBacklog = 10_000
	e := &emulator{
		point: p, command: command, state: injector.NewState(func() {}), timeline: newTimeline(p),
		events: make(chan string, eventBacklog), logged: make(chan struct{}), ended: make(chan struct{}),
	}
	var err error
	if e.network, err = packet.New(packet.Config{
		Hosts: p.Nodes, Seed: p.Seed, MAC: p.MAC(),
		Links: func(from, to raft.ServerID) transport.Link { return e.state.Link(string(from), string(to)) },
	}); err != nil {
		return nil, err
	}
	for _, h := range Hosts(p.Nodes) {
		e.nodes = append(e.nodes, &node{Host: h})
		e.network.Host(h.Node).Crash()
	}
	go func() {
		defer close(e.logged)
		for line := range e.events {
			_, _ = io.WriteString(log, line)
		}
	}()
	e.state.SetNetwork(p.Network)
	e.advance() // a container may send before the last one is up
	return e, nil
}

// listen makes the sockets, in a folder that only this user can reach.
func (e *emulator) listen(folder string) error {
	e.folder = folder
	devices, err := tun.Listen(agent.TUNFolder(folder), e.attach)
	if err != nil {
		return err
	}
	e.sockets = append(e.sockets, devices)
	agents, err := unixsock.Listen(agent.Socket(folder))
	if err != nil {
		return err
	}
	e.sockets = append(e.sockets, agents)
	e.agents.Go(func() {
		unixsock.Serve(agents, func(conn *net.UnixConn) { e.agents.Go(func() { e.serveAgent(conn) }) })
	})
	control, err := unixsock.Listen(controlSocket(folder))
	if err != nil {
		return err
	}
	e.sockets = append(e.sockets, control)
	go unixsock.Serve(control, func(conn *net.UnixConn) { go e.serveControl(conn) })
	return nil
}

// run returns when the commands have ended, or ctx has, and the agents have been told to stop.
func (e *emulator) run(ctx context.Context) {
	measuring := time.NewTicker(paceStep)
	defer measuring.Stop()
	for running := true; running; {
		select {
		case <-measuring.C:
			e.locked(e.measurePace)
		case <-e.timeline.timer.C:
			e.locked(e.advance)
		case <-e.ended:
			running = false
		case <-ctx.Done():
			running = false
		}
	}
	e.locked(func() {
		e.measurePace() // after a stall, the end may come before the next tick
		e.end(nil)
		for _, n := range e.nodes {
			n.order(agent.Order{Step: agent.Stop})
		}
	})
}

// end makes run return. The first reason stands.
func (e *emulator) end(err error) {
	if !e.stopping {
		e.stopping, e.err = true, err
		close(e.ended)
	}
}

// close returns the final status, or nil if the nodes never started.
func (e *emulator) close() (s *Status, err error) {
	for _, l := range e.sockets {
		_ = l.Close() // fails only if it has failed before, which its callers have reported
	}
	e.agents.Wait()
	e.locked(func() {
		if !e.began.IsZero() {
			e.judgePace()
			s = new(e.status())
		}
		err, e.closed = e.err, true
		close(e.events)
	})
	<-e.logged
	return s, errors.Join(err, e.network.Close())
}

// inContainers reports whether an engine starts the nodes' programs, and not their agents.
func (e *emulator) inContainers() bool { return e.command.Path == "" }

func (e *emulator) locked(do func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	do()
}

// now returns the scenario's time, which stands at 0 until every node is up.
func (e *emulator) now() time.Duration {
	if e.began.IsZero() {
		return 0
	}
	return time.Since(e.began)
}

// begin starts the clock, if every node is up.
func (e *emulator) begin() {
	if !e.began.IsZero() || slices.ContainsFunc(e.nodes, func(n *node) bool { return !n.up }) {
		return
	}
	e.began, e.busy = time.Now(), e.network.Busy()
	hosts := make([]string, len(e.nodes))
	for i, n := range e.nodes {
		hosts[i] = fmt.Sprintf("%s is %v", n.Node, n.Address)
		if n.Name != n.Node {
			hosts[i] += " with the host name " + n.Name
		}
	}
	e.logf("the nodes are up, in %s: %s", e.folder, table.And(hosts, 10))
}

// logf tells the user of an event, unless the terminal is far behind.
func (e *emulator) logf(format string, args ...any) {
	if e.closed {
		return
	}
	select {
	case e.events <- fmt.Sprintf("raftwave: %.1fs: %s\n", e.now().Seconds(), table.Printable(fmt.Sprintf(format, args...))):
	default:
	}
}
