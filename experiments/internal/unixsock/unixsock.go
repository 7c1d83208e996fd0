// Package unixsock has the Unix sockets over which the processes of a run talk,
// and pass each other open files. Unlike a port, such a socket is reached from
// any network namespace.
package unixsock

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
)

// Listen makes a socket at path, in place of any that an earlier listener left. Closing it leaves the file.
func Listen(path string) (*net.UnixListener, error) {
	_ = os.Remove(path) // if a file stays, listening fails
	l, err := at(path, net.ListenUnix)
	if err != nil {
		return nil, fmt.Errorf("making the socket %s: %w; set TMPDIR to a folder that can hold one", path, err)
	}
	l.SetUnlinkOnClose(false) // its address held only while the folder was open
	return l, nil
}

// Dial connects to the socket at path.
func Dial(path string) (*net.UnixConn, error) {
	return at(path, func(network string, to *net.UnixAddr) (*net.UnixConn, error) { return net.DialUnix(network, nil, to) })
}

// Serve hands each connection to handle, until l is closed. After any other error it
// closes l, so that callers are refused at once.
func Serve(l *net.UnixListener, handle func(*net.UnixConn)) {
	defer l.Close()
	for {
		conn, err := l.AcceptUnix()
		if err != nil {
			return
		}
		handle(conn)
	}
}

// at calls open with the address of a socket. An address holds only 108 bytes,
// so it names the folder by a descriptor.
func at[T any](path string, open func(network string, at *net.UnixAddr) (*T, error)) (*T, error) {
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return open("unix", &net.UnixAddr{Net: "unix", Name: fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), filepath.Base(path))})
}
