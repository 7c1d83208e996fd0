//go:build !linux

package tun

import (
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"runtime"

	"github.com/raftwave/raftwave/node"
)

var errNotLinux = Unsupported(fmt.Errorf("it needs the network namespaces and TUN devices of Linux, and this is %s", runtime.GOOS))

// Listen needs Linux.
func Listen(string, func(netip.Addr, io.ReadWriteCloser) bool) (io.Closer, error) {
	return nil, errNotLinux
}

// Start needs Linux.
func Start(*exec.Cmd) error { return errNotLinux }

// Join needs Linux.
func Join(string, netip.Addr) (node.Host, error) { return nil, errNotLinux }
