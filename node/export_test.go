package node

import (
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/injector"
)

// The tests use package kv, which imports this one, so they stand outside it.

func (n *Node) Raft() *raft.Raft        { return n.running.Load().raft }
func (n *Node) Storage() Storage        { return n.cfg.Storage }
func (n *Node) Faults() *injector.State { return n.faults }

type FSM = fsm

func NewFSM(app App) *FSM             { return newFSM(app.NewFSM(), &counts{}, nil) }
func (f *fsm) Progress() []Checkpoint { return f.progress() }
func (f *fsm) App() raft.FSM          { return f.app }

var ErrDisk = errDisk
