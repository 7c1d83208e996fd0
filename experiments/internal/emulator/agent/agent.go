// Package agent is the first process of each node of `raftwave net`. It makes the
// node's TUN device, and starts, stops and kills the node's programs as the emulator orders.
//
// A local agent has network, PID, mount and UTS namespaces of its own, and starts the
// command itself. When it ends, Linux ends all that runs on the node, so a crash is its
// exit, and the next life has a new agent. A sidecar is a container whose network and
// PID namespaces the user's container shares. It outlives a crash.
package agent

import (
	"encoding/gob"
	"net"
	"net/netip"
	"path/filepath"
	"time"
)

// Subcommand is the hidden command that calls [Run], with a flag for each field of [Config].
const Subcommand = "net-agent"

// Config is what an agent knows before it has called the emulator.
type Config struct {
	Folder  string // holds the emulator's sockets
	Host    string // the node's host name
	Sidecar bool
}

// Args returns the arguments of raftwave that start an agent.
func (cfg Config) Args() []string {
	args := []string{Subcommand, "--folder=" + cfg.Folder, "--host=" + cfg.Host}
	if cfg.Sidecar {
		return append(args, "--sidecar")
	}
	return args
}

// Socket returns where the emulator takes the calls of agents. Each call is one life of a node.
func Socket(folder string) string { return filepath.Join(folder, "agents") }

// TUNFolder returns where the emulator takes their devices.
func TUNFolder(folder string) string { return filepath.Join(folder, "tun") }

// Step is what an [Order] asks for.
type Step int

// The steps.
const (
	Boot   Step = iota + 1 // make the device, and report Up
	Resume                 // start the command, or go on after Pause
	Pause
	Crash
	Stop // ask every process to end, and wait for Grace
)

// Grace is how long programs get to end after SIGTERM.
const Grace = 5 * time.Second

// Order goes from the emulator to an agent. Only Boot has more than its step.
type Order struct {
	Step    Step
	Address netip.Addr
	Env     []string // added for every process on the node
	Command Command  // empty for a sidecar, and once the command has ended by itself
}

// Command is a program to start.
type Command struct {
	Path, Dir string
	Args, Env []string
}

// Event is what a [Report] tells.
type Event int

// The events.
const (
	Hello      Event = iota + 1 // Text is the host name
	Up                          // the node has its device, and a sidecar sees the user's program
	Gone                        // a sidecar no longer sees it; Up follows if the engine starts it again
	Exited                      // the command has ended, with Exit
	Overflowed                  // the device has dropped Packets more
	Warning                     // Text
	Failed                      // Text is why the agent ends
)

// Report goes from an agent to the emulator.
type Report struct {
	Event   Event
	Text    string
	Exit    Exit
	Packets uint64
}

// Exit is how a program ended.
type Exit struct {
	Code int    // as a shell gives it: 128 and the number of a signal that ended it
	Text string // as in "exit code 1"
}

// Conn sends messages of type Out and receives those of type In. They go as gob, since
// JSON would change an argument that is not UTF-8.
type Conn[Out, In any] struct {
	*net.UnixConn
	encoder *gob.Encoder
	decoder *gob.Decoder
}

// NewConn takes over a socket.
func NewConn[Out, In any](c *net.UnixConn) *Conn[Out, In] {
	return &Conn[Out, In]{c, gob.NewEncoder(c), gob.NewDecoder(c)}
}

// Send closes the connection if it fails, so the next Receive tells of that.
func (c *Conn[Out, In]) Send(m Out) {
	const timeout = 10 * time.Second
	_ = c.SetWriteDeadline(time.Now().Add(timeout))
	if c.encoder.Encode(m) != nil {
		_ = c.Close()
	}
}

// Receive waits for the next message.
func (c *Conn[Out, In]) Receive() (m In, err error) {
	err = c.decoder.Decode(&m)
	return m, err
}
