// Counter is an application of a user's own, with the whole raftwave command
// line round it:
//
//	go test ./examples/counter
//	go run ./examples/counter run faults --on local
package main

import (
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/experiments/cli"
	"github.com/raftwave/raftwave/node"
)

var app = node.App{
	Name:   "counter",
	NewFSM: func() raft.FSM { return new(counter) },
	Command: func(r node.Request) []byte {
		if r.Write {
			return []byte("increment")
		}
		return []byte("read")
	},
	NewModel: func() node.Model {
		n := 0
		return func(r node.Request) any {
			if r.Write {
				n++
			}
			return n
		}
	},
}

func main() { cli.Main(app) }
