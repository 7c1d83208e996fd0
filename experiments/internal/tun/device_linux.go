package tun

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/transport/packet"
)

const (
	deviceName = "raftwave0"
	// queueLength is how many packets may wait for the run to read them. The
	// kernel drops the rest, and its default is 500.
	queueLength = 10_000
	// congestionControl is Linux's own default, and that of the model. Some hosts
	// choose BBR, which a new namespace inherits, and which hardly slows for a loss.
	congestionControl = "cubic"
)

// Join makes a TUN device with this address, and returns when the run that
// listens in dir has taken it. It refuses a namespace that others may use.
func Join(dir string, address netip.Addr) error {
	awaitRemoval()
	if err := checkNamespace(); err != nil {
		return err
	}
	fd, err := openDevice()
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	if err := configure(fd, address); err != nil {
		return err
	}
	return send(dir, fd, address)
}

// awaitRemoval gives Linux time to remove the device of a node that has just crashed.
func awaitRemoval() {
	for began := time.Now(); time.Since(began) < handoverTimeout; time.Sleep(5 * time.Millisecond) {
		if _, err := netlink.LinkByName(deviceName); err != nil {
			return
		}
	}
}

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

// create makes fd a TUN device. A new one has no offloads, so each packet fits the MTU.
func create(fd int) (netlink.Link, error) {
	r, err := unix.NewIfreq(deviceName)
	if err != nil {
		return nil, err
	}
	r.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, r); {
	case errors.Is(err, unix.EPERM) && sysctl(appArmorSysctl) == "1":
		return nil, fmt.Errorf("making a TUN device: %w; the node lacks CAP_NET_ADMIN: %s", err, appArmorAdvice)
	case errors.Is(err, unix.EPERM):
		return nil, fmt.Errorf("making a TUN device: %w; the node lacks CAP_NET_ADMIN, so grant it", err)
	case err != nil:
		return nil, fmt.Errorf("making a TUN device: %w", err)
	}
	return netlink.LinkByName(deviceName)
}

// configure makes fd a TUN device that is up, with a route to all of packet.Subnet.
func configure(fd int, address netip.Addr) error {
	link, err := create(fd)
	if err != nil {
		return err
	}
	const noIPv6Address = 1                                // IN6_ADDR_GEN_MODE_NONE
	_ = netlink.LinkSetIP6AddrGenMode(link, noIPv6Address) // a kernel may have no IPv6
	_ = netlink.LinkSetTxQLen(link, queueLength)           // if a kernel refuses, the default stays
	mask := net.CIDRMask(packet.Subnet.Bits(), address.BitLen())
	if err := errors.Join(
		netlink.LinkSetMTU(link, packet.MTU),
		netlink.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: address.AsSlice(), Mask: mask}, Flags: unix.IFA_F_NOPREFIXROUTE}),
		netlink.LinkSetUp(link),
	); err != nil {
		return fmt.Errorf("setting up a TUN device: %w", err)
	}
	if err := netlink.RouteAdd(&netlink.Route{
		LinkIndex: link.Attrs().Index, Scope: netlink.SCOPE_LINK, Congctl: congestionControl,
		Dst: &net.IPNet{IP: packet.Subnet.Addr().AsSlice(), Mask: mask},
	}); err != nil {
		return fmt.Errorf("adding a route with the congestion control %s: %w; load it with `modprobe tcp_%[1]s`", congestionControl, err)
	}
	return nil
}

// Overflow returns how many packets this namespace's device has dropped, since
// the run did not read them in time.
func Overflow() uint64 {
	link, err := netlink.LinkByName(deviceName)
	if err != nil || link.Attrs().Statistics == nil {
		return 0
	}
	return link.Attrs().Statistics.TxDropped
}

// ForgetConnections ends this namespace's TCP connections on the emulated network, as a
// power cut would. Call it while there is no device, so that no peer hears of it.
// It needs a kernel with CONFIG_INET_DIAG_DESTROY.
func ForgetConnections() error {
	v4, err := netlink.SocketDiagTCP(unix.AF_INET)
	v6, _ := netlink.SocketDiagTCP(unix.AF_INET6) // a listener on both takes IPv4 connections
	for _, s := range slices.Concat(v4, v6) {
		local := &net.TCPAddr{IP: s.ID.Source, Port: int(s.ID.SourcePort)}
		remote := &net.TCPAddr{IP: s.ID.Destination, Port: int(s.ID.DestinationPort)}
		if !packet.Subnet.Contains(remote.AddrPort().Addr().Unmap()) {
			continue
		}
		if failed := netlink.SocketDestroy(local, remote); failed != nil && !errors.Is(failed, unix.ENOENT) {
			err = failed
		}
	}
	return err
}
