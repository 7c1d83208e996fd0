package cluster

import "net"

// reservedPort is only a port that was free: Windows has no safe way to hold
// one for another process.
type reservedPort struct{ number int }

func reservePort() (reservedPort, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return reservedPort{}, err
	}
	return reservedPort{l.Addr().(*net.TCPAddr).Port}, l.Close()
}

func (reservedPort) Close() error { return nil }
