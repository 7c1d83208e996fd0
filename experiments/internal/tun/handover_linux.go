package tun

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/experiments/internal/unixsock"
)

// A node sends its IPv4 address over a Unix socket, with the device's descriptor.
// The run answers with one byte once it carries the packets.
const (
	socketName = "socket"
	// handoverTimeout allows for a slow board under load.
	handoverTimeout = time.Minute
)

// Listen makes the folder dir, and there takes the devices of the nodes that
// call [Join]. attach gets each one, and reports whether it has kept it.
//
// Any user who can reach dir may hand over a device, since a container's user is
// not the run's. So dir's parent must be private.
func Listen(dir string, attach func(netip.Addr, Device) bool) (io.Closer, error) {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, socketName)
	socket, err := unixsock.Listen(path)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.Chmod(path, 0o666), os.Chmod(dir, 0o755)); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	l := &listener{socket: socket}
	l.serving.Go(func() { unixsock.Serve(socket, func(conn *net.UnixConn) { receive(conn, attach) }) })
	return l, nil
}

type listener struct {
	socket  *net.UnixListener
	serving sync.WaitGroup
}

// Close returns when attach will not be called again.
func (l *listener) Close() error {
	err := l.socket.Close()
	l.serving.Wait()
	return err
}

// receive takes one device. If it fails, the node gets no answer and reports that.
func receive(conn *net.UnixConn, attach func(netip.Addr, Device) bool) {
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(handoverTimeout))
	var address [4]byte
	files, err := unixsock.ReceiveFiles(conn, address[:], 1)
	if err != nil {
		return
	}
	d := &device{File: files[0]}
	if d.raw, err = d.SyscallConn(); err == nil && attach(netip.AddrFrom4(address), d) {
		_, _ = conn.Write([]byte{1})
	} else {
		_ = d.Close()
	}
}

// device is a TUN device in the run's process.
type device struct {
	*os.File
	raw     syscall.RawConn
	backlog atomic.Int64 // the longest, as a time.Duration
	// since is when the reader began on the packets that now wait. It is zero while none does.
	since time.Time
}

func (d *device) Read(p []byte) (n int, err error) {
	closed := d.raw.Read(func(fd uintptr) bool {
		if n, err = unix.Read(int(fd), p); errors.Is(err, unix.EAGAIN) {
			d.since = time.Time{}
			return false
		}
		return true
	})
	if err = errors.Join(closed, err); err != nil {
		return 0, err
	}
	if d.since.IsZero() {
		d.since = time.Now()
	} else if backlog := int64(time.Since(d.since)); backlog > d.backlog.Load() {
		d.backlog.Store(backlog)
	}
	return n, nil
}

func (d *device) Backlog() time.Duration { return time.Duration(d.backlog.Swap(0)) }

// Close does not wait. Linux takes some 20 ms to remove a device, and a crash
// must not hold up the other nodes' packets for so long.
func (d *device) Close() error {
	go d.File.Close()
	return nil
}

// send hands a device to the run that listens in dir.
func send(dir string, fd int, address netip.Addr) error {
	conn, err := unixsock.Dial(filepath.Join(dir, socketName))
	if err != nil {
		return fmt.Errorf("reaching the run's socket in %s: %w; a container engine must be able to mount the run's TMPDIR, so set that to a folder which it sees", dir, err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(handoverTimeout))
	if err = unixsock.SendFiles(conn, address.AsSlice(), fd); err == nil {
		_, err = conn.Read(make([]byte, 1))
	}
	if err != nil {
		return fmt.Errorf("the run did not take the TUN device of %s: %w", address, err)
	}
	return nil
}
