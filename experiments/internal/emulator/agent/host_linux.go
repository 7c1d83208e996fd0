package agent

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/experiments/internal/tun"
)

const (
	hostsFile    = "/etc/hosts"
	nsswitchFile = "/etc/nsswitch.conf"
	nscdFolder   = "/var/run/nscd"
)

// Start starts a local agent in namespaces of its own. cmd has a SysProcAttr.
func Start(cmd *exec.Cmd) error {
	cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWPID | unix.CLONE_NEWNS | unix.CLONE_NEWUTS
	return tun.Start(cmd)
}

var hostsDatabase = regexp.MustCompile(`(?m)^[ \t]*hosts[ \t]*:.*$`)

// WriteNames writes the files by which local nodes resolve names, with these lines in
// /etc/hosts. No other source is left: a daemon of the host would not know the nodes, and would ask outside.
func WriteNames(folder, hosts string) (err error) {
	nsswitch, _ := os.ReadFile(nsswitchFile) // some systems have none
	for file, text := range map[string]string{
		hostsFile:    "127.0.0.1 localhost\n::1 localhost\n" + hosts,
		nsswitchFile: hostsDatabase.ReplaceAllString(string(nsswitch), "") + "\nhosts: files\n",
	} {
		path := filepath.Join(folder, filepath.Base(file))
		// A program may drop to another user, whatever the umask.
		err = errors.Join(err, os.WriteFile(path, []byte(text), 0o644), os.Chmod(path, 0o644))
	}
	return err
}

// prepareHost gives a local node its loopback, its name, its peers' names and its /proc.
func prepareHost(cfg Config) error {
	loopback, err := netlink.LinkByName("lo")
	if err == nil {
		err = netlink.LinkSetUp(loopback)
	}
	if err != nil {
		return fmt.Errorf("bringing up the node's loopback: %w", err)
	}
	own := func(file string) string { return filepath.Join(cfg.Folder, filepath.Base(file)) }
	for _, m := range []struct {
		source, target, kind string
		flags                uintptr
		optional             bool
	}{
		{"", "/", "", unix.MS_REC | unix.MS_SLAVE, false}, // so that none of the rest reaches the host
		{"proc", "/proc", "proc", unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC, false},
		{own(hostsFile), hostsFile, "", unix.MS_BIND, false},
		{own(nsswitchFile), nsswitchFile, "", unix.MS_BIND, true},
		{"tmpfs", nscdFolder, "tmpfs", unix.MS_RDONLY, true},
	} {
		switch err := unix.Mount(m.source, m.target, m.kind, m.flags, ""); {
		case err == nil, err == unix.ENOENT && m.optional:
		case err == unix.EPERM, err == unix.EACCES:
			return fmt.Errorf("mounting the node's own %s: %w; it needs CAP_SYS_ADMIN, and in a container no AppArmor profile and no masked paths, as with --privileged", m.target, err)
		default:
			return fmt.Errorf("mounting the node's own %s: %w", m.target, err)
		}
	}
	if err := unix.Sethostname([]byte(cfg.Host)); err != nil {
		return fmt.Errorf("setting the node's host name: %w", err)
	}
	return nil
}
