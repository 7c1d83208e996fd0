package tun

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/transport/packet"
)

// Start starts cmd in a new network namespace. Without root it also gets a
// user namespace, in which it is root.
func Start(cmd *exec.Cmd) error {
	// Opened here too, so that no process starts only to fail.
	fd, err := openDevice()
	if err != nil {
		return err
	}
	_ = unix.Close(fd)
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	attr, root := cmd.SysProcAttr, os.Geteuid() == 0
	attr.Cloneflags |= unix.CLONE_NEWNET
	if !root {
		attr.Cloneflags |= unix.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	err = cmd.Start()
	errno, _ := errors.AsType[syscall.Errno](err)
	if slices.Contains([]syscall.Errno{unix.EPERM, unix.EACCES, unix.ENOSPC, unix.EINVAL}, errno) {
		return fmt.Errorf("making a network namespace: %w; %s", errno, namespaceAdvice(errno, root, sysctl))
	}
	return err
}

// namespaceAdvice says why the kernel refused a namespace with errno.
func namespaceAdvice(errno syscall.Errno, root bool, sysctl func(name string) string) string {
	switch {
	case errno == unix.EINVAL:
		return "the kernel was built without CONFIG_NET_NS or CONFIG_USER_NS, so use another"
	case errno == unix.ENOSPC && !root && sysctl("user.max_user_namespaces") == "0":
		return "user namespaces are turned off, so raise the sysctl user.max_user_namespaces from 0, or run as root"
	case errno == unix.ENOSPC:
		return "raise the sysctls user.max_net_namespaces and user.max_user_namespaces"
	case root:
		return "root lacks CAP_SYS_ADMIN here, as in a container, so grant it that and CAP_NET_ADMIN"
	case sysctl("kernel.unprivileged_userns_clone") == "0":
		return "user namespaces are for root only, so set the sysctl kernel.unprivileged_userns_clone to 1, or run as root"
	case sysctl(appArmorSysctl) == "1":
		return appArmorAdvice
	}
	return "this user may not make user namespaces, as in a container or a chroot, so run as root or outside it"
}

const (
	appArmorSysctl = "kernel.apparmor_restrict_unprivileged_userns"
	appArmorAdvice = "AppArmor restricts user namespaces, so give this program a profile that allows userns, set the sysctl " + appArmorSysctl + " to 0, or run as root"
)

// sysctl returns "" for a setting that this kernel lacks.
func sysctl(name string) string {
	value, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(name, ".", "/"))
	return strings.TrimSpace(string(value))
}

// checkNamespace returns an error unless a device made here would change no
// network but this process's own. That holds in a new namespace, where every
// interface is down, and for the first process of a container, where those that
// are up are loopback or lead to another namespace, as a container's veth does.
func checkNamespace() error {
	links, err := netlink.LinkList()
	if err != nil {
		return fmt.Errorf("listing the interfaces: %w", err)
	}
	for _, link := range links {
		i := link.Attrs()
		ofContainer := os.Getpid() == 1 && (i.Flags&net.FlagLoopback != 0 || i.NetNsID >= 0)
		if i.Flags&net.FlagUp != 0 && !ofContainer {
			return fmt.Errorf("this process shares its network namespace, where %s is up, and so makes no TUN device; `raftwave run` gives each node a namespace of its own", i.Name)
		}
		addresses, err := netlink.AddrList(link, netlink.FAMILY_V4)
		if err != nil {
			return fmt.Errorf("listing the addresses of %s: %w", i.Name, err)
		}
		for _, a := range addresses {
			if p, err := netip.ParsePrefix(a.IPNet.String()); err == nil && p.Overlaps(packet.Subnet) {
				return fmt.Errorf("%s has the address %s, which overlaps the emulated network %s; take that range out of the container engine's address pools", i.Name, p, packet.Subnet)
			}
		}
	}
	return nil
}
