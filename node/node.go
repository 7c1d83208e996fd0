// Package node is one member of a cluster: hashicorp/raft with a key-value
// state machine, on lossy links, under the faults that it has been given.
package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Config is what a node is for its whole life.
type Config struct {
	Name    string
	Members []string // all voters, this node included
	Storage Storage
	Peers   raftrpc.Peers
	// Settings hold while no run has the node. With nil it waits for a run.
	Settings *Settings
	Logger   hclog.Logger // nil: silent
	// OnCommit, if set, hears how long each command took that this node led.
	OnCommit func(time.Duration)
}

// Node outlives its crashes: each start of Raft is a new incarnation.
type Node struct {
	cfg      Config
	boot     uint64
	started  time.Time
	faults   *injector.State
	gate     raftrpc.Gate
	attempts *attempts
	counts   counts
	running  atomic.Pointer[incarnation]

	// turn is held while Raft starts or stops. It is a channel because that
	// takes time, and virtual time stands still behind a mutex.
	turn     chan struct{}
	settings *Settings
	starts   uint64 // under these settings; each start draws afresh
	run      *assigned
	closed   bool

	mu          sync.Mutex
	links       *transport.Transport  // of the incarnation that runs or is stopping
	retired     []transport.LinkStats // of earlier ones
	leaderTerms []LeaderTerm
	lastErr     error // why Raft could not start
}

type incarnation struct {
	raft     *raft.Raft
	fsm      *fsm
	links    *transport.Transport
	endpoint *raftrpc.Endpoint
	settings *Settings
	alive    context.Context
	kill     context.CancelFunc
}

// New returns a node, running if cfg has settings. The caller keeps the
// storage and closes it after the node.
func New(cfg Config) (*Node, error) {
	if cfg.Logger == nil {
		cfg.Logger = hclog.NewNullLogger()
	}
	n := &Node{
		cfg: cfg, boot: rand.Uint64(), started: time.Now(),
		attempts: newAttempts(len(cfg.Members)), turn: make(chan struct{}, 1),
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

// Receive implements [raftrpc.Receiver].
func (n *Node) Receive(ctx context.Context, req raftrpc.Message, body io.Reader) (raftrpc.Message, error) {
	in := n.running.Load()
	if in == nil {
		return nil, raftrpc.ErrDown
	}
	if snapshot, ok := req.(*raft.InstallSnapshotRequest); ok && snapshot.LastLogIndex < in.raft.AppliedIndex() {
		return n.ignoreSnapshot(ctx, in, snapshot, body)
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

// change runs edit alone, then starts, stops or pauses Raft to match.
func (n *Node) change(edit func() error) error {
	n.turn <- struct{}{}
	defer func() { <-n.turn }()
	if err := edit(); err != nil {
		return err
	}
	condition := n.faults.Node(n.cfg.Name)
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
	in := &incarnation{fsm: newFSM(&n.counts), settings: s, endpoint: raftrpc.NewEndpoint(n.cfg.Name, n.cfg.Peers, &n.gate)}
	var err error
	in.links, err = transport.Wrap(in.endpoint, transport.Config{
		ID:    raft.ServerID(n.cfg.Name),
		Links: func(from, to raft.ServerID) transport.Link { return n.faults.Link(string(from), string(to)) },
		Seed:  s.Seed, Restarts: n.starts,
		Replication: s.Tuning.Replication, Window: s.Tuning.Window, Retry: s.Tuning.Retry,
		HeartbeatFastPath: s.Tuning.HeartbeatFastPath, OnAppend: n.attempts.observe,
	})
	if err != nil {
		return err
	}
	in.alive, in.kill = context.WithCancel(context.Background())
	conf := s.Tuning.config(n.cfg.Name)
	conf.Logger = n.cfg.Logger
	store := n.cfg.Storage
	d := newDisk(in.alive, n)
	err = n.bootstrap(conf, in.links)
	if err == nil {
		in.raft, err = raft.NewRaft(conf, in.fsm, logDisk{store.Logs, d}, stableDisk{store.Stable, d}, snapshotDisk{store.Snapshots, d}, in.links)
	}
	if err != nil {
		in.kill()
		return errors.Join(fmt.Errorf("starting Raft on %s: %w", n.cfg.Name, err), in.links.Close())
	}
	in.raft.RegisterObserver(raft.NewObserver(nil, false, n.observe))
	n.starts++
	n.mu.Lock()
	defer n.mu.Unlock()
	n.links = in.links
	n.running.Store(in)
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
	if term, _ := s.Stable.GetUint64(currentTermKey); term == 1 {
		if err := s.Stable.SetUint64(currentTermKey, 0); err != nil {
			return err
		}
	}
	return raft.BootstrapCluster(conf, s.Logs, s.Stable, s.Snapshots, trans, voters(n.cfg.Members))
}

// stop is as sudden as a kill to the other nodes and to clients: the network
// goes first, and nothing is handed over.
func (n *Node) stop(in *incarnation) {
	n.running.Store(nil)
	_ = in.links.Close()
	in.kill()
	// A committed entry's future never resolves if Raft shuts down before the
	// state machine has taken the entry. With the links closed no more come.
	time.Sleep(time.Millisecond)
	_ = in.raft.Shutdown().Error()
	n.mu.Lock()
	defer n.mu.Unlock()
	n.links, n.retired = nil, topology.AddStats(n.retired, in.links.Stats())
}
