// Package node is one member of a cluster: hashicorp/raft round an application's
// state machine, on lossy links, under injected faults.
//
// To run your own state machine, fill in an [App] and give it to
// experiments.Test or cli.Main. The rest of this package is what those use to
// build and drive a cluster.
package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/node/internal/storage"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/prefer"
	"github.com/raftwave/raftwave/transport/topology"
)

// Config holds the settings that stay fixed across restarts.
type Config struct {
	Name    string
	Members []string // every node, this one included; all vote at first
	App     App
	Storage Storage
	Peers   Peers
	// Host, if set, lets the node run hashicorp/raft's own transport on TCP.
	Host Host
	// Channel, if set, carries the messages of the other modes on links that have a MAC.
	Channel transport.SharedChannel
	// Settings apply while no run is assigned. If nil, Raft runs only during a run.
	Settings *Settings
	Logger   hclog.Logger // nil: silent
	// OnCommit, if set, gets the latency of each command that this node led.
	OnCommit func(time.Duration)
}

// Peers carries Raft's RPCs to the other nodes, by name, with no loss or delay
// of its own. The other end calls [Node.Receive].
type Peers interface {
	Call(ctx context.Context, to string, req raft.WithRPCHeader, snapshot io.Reader) (raft.WithRPCHeader, error)
	// Pipeline may return raft.ErrPipelineReplicationNotSupported.
	Pipeline(ctx context.Context, to string) (raft.AppendPipeline, error)
}

// Node is one member of a cluster. It survives injected crashes, which stop Raft
// and later start it again from the storage.
type Node struct {
	cfg      Config
	boot     uint64
	started  time.Time
	faults   *injector.State
	gate     raftrpc.Gate
	attempts *attempts
	counts   counts
	running  atomic.Pointer[incarnation]
	recorder atomic.Pointer[recorder] // of the run

	// lifecycle is held while Raft starts or stops. It is a channel because that
	// takes time, and virtual time stops while a goroutine waits for a mutex.
	lifecycle chan struct{}
	settings  *Settings
	starts    uint64 // under these settings; each start gets new random streams
	run       *assigned
	closed    bool

	mu          sync.Mutex
	links       *transport.Transport  // of the incarnation that runs or is stopping
	retired     []transport.LinkStats // of earlier ones
	leaderTerms []LeaderTerm
	signs       stepDownSigns
	lastErr     error // why Raft could not start
}

// incarnation is Raft and its state machine, from one start to the next stop.
type incarnation struct {
	raft      *raft.Raft
	fsm       *fsm
	transport raftrpc.Transport
	links     *transport.Transport // nil on TCP
	tcp       *raftrpc.TCP         // nil in the other modes
	endpoint  *raftrpc.Endpoint
	settings  *Settings
	removal   Position // of the last wipe, if there was one
	transfers transfers
	idle      chan proposal // to the goroutines that have none
	alive     context.Context
	kill      context.CancelFunc
}

// New returns a node, running if cfg has settings. The caller keeps the
// storage and closes it after the node.
func New(cfg Config) (*Node, error) {
	if err := cfg.App.Validate(); err != nil {
		return nil, err
	}
	if cfg.Logger == nil {
		cfg.Logger = hclog.NewNullLogger()
	}
	n := &Node{
		cfg: cfg, boot: rand.Uint64(), started: time.Now(),
		lifecycle: make(chan struct{}, 1),
	}
	n.attempts = newAttempts(cfg.Name, n.configuration)
	n.cfg.Logger = logTap{cfg.Logger, n}
	if err := n.checkSettings(cfg.Settings); err != nil {
		return nil, err
	}
	n.faults = injector.NewState(func() { _ = n.change(func() error { return nil }) })
	return n, n.change(func() error {
		n.adopt(cfg.Settings)
		return nil
	})
}

// Close stops the node for good.
func (n *Node) Close() error {
	return n.change(func() error {
		n.closed = true
		n.release()
		n.faults.Clear(func(string) bool { return true })
		return nil
	})
}

// Receive handles an RPC from a peer. body is set for a snapshot only.
func (n *Node) Receive(ctx context.Context, req raft.WithRPCHeader, body io.Reader) (raft.WithRPCHeader, error) {
	in := n.running.Load()
	if in == nil {
		return nil, ErrDown
	}
	if snapshot, ok := req.(*raft.InstallSnapshotRequest); ok && snapshot.LastLogIndex < in.raft.AppliedIndex() {
		return n.ignoreSnapshot(ctx, in, snapshot, body)
	}
	if refusal := in.refuseStaleCandidate(req); refusal != nil {
		return refusal, n.gate.Pass(ctx)
	}
	resp, err := in.endpoint.Receive(ctx, req, body)
	if again := n.resumeAfterSnapshot(in, req, resp); again != nil {
		return in.endpoint.Receive(ctx, again, nil)
	}
	return resp, err
}

func (n *Node) adopt(s *Settings) {
	n.settings, n.starts = s, 0
	if s != nil {
		n.faults.SetNetwork(s.Network.ForNode(n.cfg.Name))
	}
}

// change runs edit under the lifecycle lock, then starts, stops or pauses Raft to match.
func (n *Node) change(edit func() error) error {
	n.lifecycle <- struct{}{}
	defer func() { <-n.lifecycle }()
	if err := edit(); err != nil {
		return err
	}
	condition := n.faults.Node(n.cfg.Name)
	n.setPower(!condition.Crashed)
	wanted := !n.closed && n.settings != nil && !condition.Crashed
	if in := n.running.Load(); in != nil && (!wanted || in.settings != n.settings) {
		n.stop(in)
	}
	var err error
	if wanted && n.running.Load() == nil {
		// Starting writes to the disk, which a pause would block.
		n.gate.Set(false)
		err = n.start()
		n.mu.Lock()
		n.lastErr = err
		n.mu.Unlock()
	}
	n.gate.Set(condition.Paused)
	return err
}

func (n *Node) start() error {
	s := n.settings
	in := &incarnation{settings: s, idle: make(chan proposal)}
	err := n.connect(in)
	if err != nil {
		return err
	}
	var t *trace
	if n.run != nil {
		t = n.run.trace
	}
	app := n.cfg.App.NewFSM()
	if app == nil {
		return errors.Join(errors.New("node.App: NewFSM returned nil; return a new state machine"), in.transport.Close())
	}
	in.fsm = newFSM(app, &n.counts, t)
	records := n.recorder.Load()
	in.fsm.recorder = records
	in.alive, in.kill = context.WithCancel(context.Background())
	conf := s.Tuning.config(n.cfg.Name)
	conf.Logger = n.cfg.Logger
	store := n.cfg.Storage
	d := newDisk(in.alive, n)
	conf.ShutdownOnRemove = false // a leader that is removed or demoted can be added again
	if in.removal.Term, in.removal.Index = storage.Removal(store.Stable); in.removal.Index == 0 {
		err = n.bootstrap(conf, in.transport)
	} else {
		store.Stable = wipedStable{store.Stable, n}
	}
	var preferring *prefer.Transport
	if name := s.Tuning.PreferLeader; name != "" {
		preferring = prefer.Leader(raft.ServerID(name), in.transport)
		in.transport = preferring
	}
	if err == nil {
		store = records.watchStorage(Storage{logDisk{store.Logs, d}, stableDisk{store.Stable, d}, snapshotDisk{store.Snapshots, d}})
		in.raft, err = raft.NewRaft(conf, in.fsm, store.Logs, store.Stable, store.Snapshots, n.watchTransport(in.transport, records))
	}
	if err != nil {
		in.kill()
		in.fsm.close()
		return errors.Join(fmt.Errorf("starting Raft on %s: %w", n.cfg.Name, err), in.transport.Close())
	}
	in.raft.RegisterObserver(raft.NewObserver(nil, false, n.observe))
	if preferring != nil {
		go preferring.Run(in.alive, in.raft)
	}
	n.starts++
	n.mu.Lock()
	defer n.mu.Unlock()
	n.links = in.links
	n.running.Store(in)
	if in.tcp != nil {
		in.tcp.Serve(n, &n.gate)
	}
	return nil
}

// bootstrap gives a new node its first log entry, the same on every member.
func (n *Node) bootstrap(conf *raft.Config, trans raft.Transport) error {
	s := n.cfg.Storage
	if last, err := s.Logs.LastIndex(); err != nil || last > 0 {
		return err
	}
	if snapshots, err := s.Snapshots.List(); err != nil || len(snapshots) > 0 {
		return err
	}
	// Bootstrapping writes the term and then the entry. A kill in between
	// leaves a term that would make the node look started.
	if term, _ := s.Stable.GetUint64(storage.CurrentTermKey); term == 1 {
		if err := s.Stable.SetUint64(storage.CurrentTermKey, 0); err != nil {
			return err
		}
	}
	return raft.BootstrapCluster(conf, s.Logs, s.Stable, s.Snapshots, trans, voters(n.cfg.Members))
}

// voters is sorted, so that nodes which list the members in different orders
// still write the same first entry.
func voters(members []string) raft.Configuration {
	var c raft.Configuration
	for _, name := range slices.Sorted(slices.Values(members)) {
		c.Servers = append(c.Servers, raft.Server{ID: raft.ServerID(name), Address: raft.ServerAddress(name)})
	}
	return c
}

// stop looks like a kill to the other nodes and to clients: it closes the
// network first, and transfers no leadership.
func (n *Node) stop(in *incarnation) {
	n.running.Store(nil)
	_ = in.transport.Close()
	in.kill()
	// A committed entry's future never resolves if Raft shuts down before the
	// state machine has taken the entry. With the links closed no more come.
	time.Sleep(time.Millisecond)
	_ = in.raft.Shutdown().Error()
	in.fsm.close()
	n.mu.Lock()
	defer n.mu.Unlock()
	if in.links != nil {
		n.links, n.retired = nil, topology.AddStats(n.retired, in.links.Stats())
	}
}
