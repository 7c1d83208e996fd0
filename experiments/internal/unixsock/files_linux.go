package unixsock

import (
	"errors"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// SendFiles writes data, which must not be empty, with copies of the descriptors.
func SendFiles(conn *net.UnixConn, data []byte, fds ...int) error {
	_, _, err := conn.WriteMsgUnix(data, unix.UnixRights(fds...), nil)
	return err
}

// ReceiveFiles fills data, and returns the count files that came with it.
func ReceiveFiles(conn *net.UnixConn, data []byte, count int) (files []*os.File, err error) {
	rights := make([]byte, unix.CmsgSpace(4*count))
	_, n, _, _, err := conn.ReadMsgUnix(data, rights)
	if err != nil {
		return nil, err
	}
	messages, _ := unix.ParseSocketControlMessage(rights[:n])
	for _, m := range messages {
		fds, _ := unix.ParseUnixRights(&m)
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "received"))
		}
	}
	if len(files) == count {
		return files, nil
	}
	for _, f := range files {
		_ = f.Close()
	}
	return nil, errors.New("the message came without its files")
}

// IsOwn reports whether this user listens at the other end. Another could have left a socket in TMPDIR.
func IsOwn(conn *net.UnixConn) (own bool) {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
			own = err == nil && int(peer.Uid) == os.Geteuid()
		})
	}
	return own
}
