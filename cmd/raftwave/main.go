// Raftwave runs real Raft over emulated radio links, and sets what it measures
// beside what theory predicts.
package main

import (
	"github.com/raftwave/raftwave/experiments/cli"
	"github.com/raftwave/raftwave/node/kv"
)

func main() { cli.Main(kv.App()) }
