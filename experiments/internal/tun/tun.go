// Package tun puts the kernel's TCP on an emulated network. Each node has a
// network namespace with one TUN device. The node makes the device and passes
// its file descriptor to the run's process, which carries the packets.
//
// The run calls [Listen] and, for a node that is no container, [Start]. The
// node calls [Join]. A device lasts only while its descriptor is open, and a
// namespace has no name, so neither needs removing.
package tun

import (
	"fmt"
	"io"
	"runtime"
	"time"
)

// DevicePath is the file that TUN devices are made from.
const DevicePath = "/dev/net/tun"

// ErrNotLinux is the error of every call on another system.
var ErrNotLinux = fmt.Errorf("it needs the network namespaces and TUN devices of Linux, and this is %s", runtime.GOOS)

// Device is a node's TUN device, in the run's process.
type Device interface {
	io.ReadWriteCloser
	// Backlog returns the longest time, since the last call, for which packets
	// waited without a break for Read. None of them waited longer.
	Backlog() time.Duration
}

// Unsupported says that the host lacks something which the kernel's TCP needs.
// cause says what, and how to get it.
func Unsupported(cause error) error {
	return fmt.Errorf("raft.replication: tcp cannot run on real nodes here: %w. Virtual time (--on virtual) needs none of this", cause)
}
