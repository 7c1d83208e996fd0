package tun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/node"
)

// JoinAsHost is [Join] for a node of raftwave's own, which opens its sockets through the result.
func JoinAsHost(dir string, address netip.Addr) (node.Host, error) {
	h := &host{}
	if err := Join(dir, address); err != nil {
		return nil, Unsupported(err)
	}
	if err := h.check(address); err != nil {
		return nil, Unsupported(err)
	}
	return h, nil
}

// host is the kernel's TCP on the device. Apart from [bindToDevice] and
// Multipath TCP, its sockets have Go's defaults, as those of raft.NewTCPTransport do.
type host struct {
	timeouts atomic.Uint64 // as last read
}

// check tries what Raft will later rely on.
func (h *host) check(address netip.Addr) error {
	l, err := h.Listen("tcp", netip.AddrPortFrom(address, 0).String())
	if err != nil {
		return err
	}
	_, err = readTimeouts()
	return errors.Join(err, l.Close())
}

func (*host) Listen(network, address string) (net.Listener, error) {
	config := net.ListenConfig{Control: bindToDevice}
	config.SetMultipathTCP(false)
	return config.Listen(context.Background(), network, address)
}

func (*host) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Control: bindToDevice}
	dialer.SetMultipathTCP(false)
	return dialer.DialContext(ctx, network, address)
}

// bindToDevice prepares a socket, and so those that it accepts. Bound to the
// device, it neither answers nor sends on a container's other interface.
func bindToDevice(_, _ string, socket syscall.RawConn) (err error) {
	controlErr := socket.Control(func(fd uintptr) {
		if err = unix.BindToDevice(int(fd), deviceName); err != nil {
			err = fmt.Errorf("binding to %s: %w", deviceName, err)
		}
	})
	return cmp.Or(controlErr, err)
}

// Timeouts counts for the whole namespace, which is as old as the process.
func (h *host) Timeouts() uint64 {
	if n, err := readTimeouts(); err == nil {
		h.timeouts.Store(n)
	}
	return h.timeouts.Load()
}

// readTimeouts reads a file in which each line of names has a line of values below it.
func readTimeouts() (uint64, error) {
	const file, counter = "/proc/net/netstat", "TCPTimeouts"
	text, err := os.ReadFile(file)
	if err != nil {
		return 0, err
	}
	lines := strings.Split(string(text), "\n")
	for i := 0; i+1 < len(lines); i += 2 {
		values := strings.Fields(lines[i+1])
		if at := slices.Index(strings.Fields(lines[i]), counter); at >= 0 && at < len(values) {
			return strconv.ParseUint(values[at], 10, 64)
		}
	}
	return 0, fmt.Errorf("%s has no %s", file, counter)
}
