//go:build !linux

package tun

import (
	"io"
	"net/netip"
	"os/exec"

	"github.com/raftwave/raftwave/node"
)

// Listen needs Linux.
func Listen(string, func(netip.Addr, Device) bool) (io.Closer, error) { return nil, ErrNotLinux }

// Start needs Linux.
func Start(*exec.Cmd) error { return ErrNotLinux }

// JoinAsHost needs Linux.
func JoinAsHost(string, netip.Addr) (node.Host, error) { return nil, Unsupported(ErrNotLinux) }
