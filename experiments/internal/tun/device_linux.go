package tun

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/transport/packet"
)

const (
	deviceName = "raftwave0"
	// queueLength is how many packets may wait for the run to read them. The
	// kernel drops the rest, uncounted, and its default is 500.
	queueLength = 10_000
)

func openDevice() (fd int, err error) {
	fd, err = unix.Open(DevicePath, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	switch err {
	case nil:
		return fd, nil
	case unix.EACCES:
		return -1, fmt.Errorf("opening %s: %w; run as root, or give the file its usual mode, 0666", DevicePath, err)
	}
	return -1, fmt.Errorf("opening %s: %w; load the driver with `modprobe tun`, or in a container add `--device %[1]s`", DevicePath, err)
}

// configure makes fd a TUN device that is up, with a route to all of
// packet.Subnet. A new device has no offloads, so each packet fits the MTU.
func configure(fd int, address netip.Addr) error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	flags := func(v uint16) func(*unix.Ifreq) { return func(r *unix.Ifreq) { r.SetUint16(v) } }
	number := func(v uint32) func(*unix.Ifreq) { return func(r *unix.Ifreq) { r.SetUint32(v) } }
	// Only a length other than 4 fails, and the kernel then refuses the empty request.
	ip := func(v []byte) func(*unix.Ifreq) { return func(r *unix.Ifreq) { _ = r.SetInet4Addr(v) } }
	for _, step := range []struct {
		what    string
		fd      int
		request uint
		fill    func(*unix.Ifreq)
	}{
		{"making", fd, unix.TUNSETIFF, flags(unix.IFF_TUN | unix.IFF_NO_PI)},
		{"setting the MTU of", socket, unix.SIOCSIFMTU, number(packet.MTU)},
		{"setting the queue length of", socket, unix.SIOCSIFTXQLEN, number(queueLength)},
		{"setting the address of", socket, unix.SIOCSIFADDR, ip(address.AsSlice())},
		{"setting the netmask of", socket, unix.SIOCSIFNETMASK, ip(net.CIDRMask(packet.Subnet.Bits(), 32))},
		{"bringing up", socket, unix.SIOCSIFFLAGS, flags(unix.IFF_UP)},
	} {
		r, err := unix.NewIfreq(deviceName)
		if err != nil {
			return err
		}
		step.fill(r)
		switch err := unix.IoctlIfreq(step.fd, step.request, r); {
		case err == nil:
		case errors.Is(err, unix.EPERM) && step.request == unix.SIOCSIFTXQLEN: // not allowed in a user namespace
		case errors.Is(err, unix.EPERM) && sysctl(appArmorSysctl) == "1":
			return fmt.Errorf("%s a TUN device: %w; the node lacks CAP_NET_ADMIN: %s", step.what, err, appArmorAdvice)
		case errors.Is(err, unix.EPERM):
			return fmt.Errorf("%s a TUN device: %w; the node lacks CAP_NET_ADMIN, so grant it", step.what, err)
		default:
			return fmt.Errorf("%s a TUN device: %w", step.what, err)
		}
	}
	return nil
}
