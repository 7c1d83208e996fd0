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
	"time"

	"golang.org/x/sys/unix"
)

// A node sends its IPv4 address over a Unix socket, with the device's descriptor
// as SCM_RIGHTS. The run answers with one byte once it carries the packets.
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
func Listen(dir string, attach func(netip.Addr, io.ReadWriteCloser) bool) (io.Closer, error) {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	socket, err := atSocket(dir, net.ListenUnix)
	if err != nil {
		return nil, fmt.Errorf("making a socket in %s: %w; set TMPDIR to a folder that can hold one", dir, err)
	}
	socket.SetUnlinkOnClose(false) // its path held only while dir was open
	if err := errors.Join(os.Chmod(filepath.Join(dir, socketName), 0o666), os.Chmod(dir, 0o755)); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	l := &listener{socket: socket}
	l.serving.Go(func() {
		// After an error, nodes are refused at once and say so.
		defer socket.Close()
		for {
			conn, err := socket.AcceptUnix()
			if err != nil {
				return
			}
			receive(conn, attach)
		}
	})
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
func receive(conn *net.UnixConn, attach func(netip.Addr, io.ReadWriteCloser) bool) {
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(handoverTimeout))
	var address [4]byte
	rights := make([]byte, unix.CmsgSpace(4))
	_, n, _, _, err := conn.ReadMsgUnix(address[:], rights)
	if err != nil {
		return
	}
	messages, err := unix.ParseSocketControlMessage(rights[:n])
	if err != nil || len(messages) == 0 {
		return
	}
	fds, _ := unix.ParseUnixRights(&messages[0])
	for _, fd := range fds {
		if d := (device{os.NewFile(uintptr(fd), DevicePath)}); attach(netip.AddrFrom4(address), d) {
			_, _ = conn.Write([]byte{1})
		} else {
			_ = d.Close()
		}
	}
}

// device is a TUN device in the run's process.
type device struct{ *os.File }

// Close does not wait. Linux takes some 20 ms to remove a device, and a crash
// must not hold up the other nodes' packets for so long.
func (d device) Close() error {
	go d.File.Close()
	return nil
}

// send hands a device to the run that listens in dir.
func send(dir string, fd int, address netip.Addr) error {
	conn, err := atSocket(dir, func(network string, at *net.UnixAddr) (*net.UnixConn, error) { return net.DialUnix(network, nil, at) })
	if err != nil {
		return fmt.Errorf("reaching the run's socket in %s: %w; a container engine must be able to mount the run's TMPDIR, so set that to a folder which it sees", dir, err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(handoverTimeout))
	if _, _, err = conn.WriteMsgUnix(address.AsSlice(), unix.UnixRights(fd), nil); err == nil {
		_, err = conn.Read(make([]byte, 1))
	}
	if err != nil {
		return fmt.Errorf("the run did not take the TUN device of %s: %w", address, err)
	}
	return nil
}

// atSocket calls open with the address of the socket in dir. An address holds
// only 108 bytes, so it names dir by a descriptor.
func atSocket[T any](dir string, open func(network string, at *net.UnixAddr) (*T, error)) (*T, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return open("unix", &net.UnixAddr{Net: "unix", Name: fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName)})
}
