//go:build !linux

package unixsock

import "net"

// IsOwn needs Linux.
func IsOwn(*net.UnixConn) bool { return false }
