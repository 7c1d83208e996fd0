//go:build unix

package cluster

import (
	"errors"
	"runtime"
	"syscall"
)

// reservedPort is a socket that is bound and never listens. The system gives
// its number to nobody who asks for any port, yet a node may listen on it by
// number, again and again, since both set SO_REUSEADDR.
type reservedPort struct{ socket, number int }

func reservePort() (reservedPort, error) {
	syscall.ForkLock.RLock()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(socket)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return reservedPort{}, err
	}
	number, err := bindAny(socket)
	if err != nil {
		return reservedPort{}, errors.Join(err, syscall.Close(socket))
	}
	return reservedPort{socket, number}, nil
}

func bindAny(socket int) (port int, err error) {
	// The BSDs share a port only between the wildcard and one address.
	var address syscall.SockaddrInet4
	if runtime.GOOS == "linux" {
		address.Addr = [4]byte{127, 0, 0, 1}
	}
	if err := syscall.Bind(socket, &address); err != nil {
		return 0, err
	}
	// Set after the bind, so that the port is not one shared with another such socket.
	if err := syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err != nil {
		return 0, err
	}
	bound, err := syscall.Getsockname(socket)
	if err != nil {
		return 0, err
	}
	return bound.(*syscall.SockaddrInet4).Port, nil
}

func (p reservedPort) Close() error { return syscall.Close(p.socket) }
