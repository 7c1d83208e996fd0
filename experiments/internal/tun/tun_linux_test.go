package tun

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/raftwave/raftwave/transport/packet"
)

var (
	server = netip.MustParseAddrPort("10.7.0.1:8300")
	client = netip.MustParseAddr("10.7.0.2")
)

const (
	roleVariable = "TUN_TEST_ROLE"
	streamBytes  = 200_000
)

// roles are what this binary does when a test starts it in a namespace of its
// own. None runs in the test's namespace, so a broken guard harms nothing.
var roles = map[string]func(dir string) error{
	"server":           serveOneStream,
	"client":           fetchOneStream,
	"forgetful server": forgetOneStream,
	"loopback up": func(dir string) error {
		return joinAfter(dir, unix.SIOCSIFFLAGS, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_UP) })
	},
	"subnet taken": func(dir string) error {
		return joinAfter(dir, unix.SIOCSIFADDR, func(r *unix.Ifreq) { _ = r.SetInet4Addr([]byte{10, 200, 0, 1}) })
	},
}

func TestMain(m *testing.M) {
	role := roles[os.Getenv(roleVariable)]
	if role == nil {
		os.Exit(m.Run())
	}
	time.AfterFunc(2*time.Minute, func() { panic("timed out") })
	if err := role(os.Args[1]); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// joinAfter changes the loopback interface, and then joins.
func joinAfter(dir string, request uint, fill func(*unix.Ifreq)) error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	r, _ := unix.NewIfreq("lo")
	fill(r)
	if err := unix.IoctlIfreq(socket, request, r); err != nil {
		return err
	}
	_, err = JoinAsHost(dir, client)
	return err
}

func serveOneStream(dir string) error {
	h, err := JoinAsHost(dir, server.Addr())
	if err != nil {
		return err
	}
	l, err := h.Listen("tcp", server.String())
	if err != nil {
		return err
	}
	conn, err := l.Accept()
	if err != nil {
		return err
	}
	_, err = conn.Write(make([]byte, streamBytes))
	return errors.Join(err, checkOptions(conn))
}

// forgetOneStream listens as most servers do, on one socket for both families.
func forgetOneStream(dir string) error {
	if err := Join(dir, server.Addr()); err != nil {
		return err
	}
	l, err := net.Listen("tcp", fmt.Sprint(":", server.Port()))
	if err != nil {
		return err
	}
	conn, err := l.Accept()
	if err == nil {
		err = ForgetConnections()
	}
	if err == nil {
		_, err = conn.Read(make([]byte, 1))
	}
	return err
}

func fetchOneStream(dir string) error {
	h, err := JoinAsHost(dir, client)
	if err != nil {
		return err
	}
	if n := h.Timeouts(); n != 0 {
		return fmt.Errorf("%d timeouts in a new namespace", n)
	}
	conn, err := h.DialContext(context.Background(), "tcp", server.String())
	for errors.Is(err, unix.ECONNREFUSED) { // the server does not listen yet
		conn, err = h.DialContext(context.Background(), "tcp", server.String())
	}
	if err != nil {
		return err
	}
	if h.Timeouts() == 0 {
		return errors.New("the lost SYN counted as no timeout")
	}
	_, err = io.ReadFull(conn, make([]byte, streamBytes))
	return errors.Join(err, checkOptions(conn))
}

func checkOptions(socket any) (err error) {
	raw, err := socket.(syscall.Conn).SyscallConn()
	if err != nil {
		return err
	}
	_ = raw.Control(func(fd uintptr) {
		control, _ := unix.GetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION)
		device, _ := unix.GetsockoptString(int(fd), unix.SOL_SOCKET, unix.SO_BINDTODEVICE)
		protocol, _ := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_PROTOCOL)
		if control != "cubic" || device != deviceName || protocol != unix.IPPROTO_TCP {
			err = fmt.Errorf("%T has congestion control %q, device %q and protocol %d", socket, control, device, protocol)
		}
	})
	return err
}

// start runs a role. wait returns what it printed, which is nothing if it succeeded.
func start(t *testing.T, role, dir string) (wait func() string) {
	t.Helper()
	var out bytes.Buffer
	cmd := exec.CommandContext(t.Context(), os.Args[0], dir)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), roleVariable+"="+role, "GORACE=atexit_sleep_ms=0"), &out, &out
	if err := Start(cmd); err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	return func() string {
		if err := cmd.Wait(); err != nil {
			fmt.Fprint(&out, err)
		}
		if strings.Contains(out.String(), appArmorAdvice) && os.Getenv("CI") != "true" {
			t.Skip(&out)
		}
		return out.String()
	}
}

// listen uses a folder whose path is too long for a socket's address.
func listen(t *testing.T, attach func(netip.Addr, Device) bool) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), strings.Repeat("long", 40))
	l, err := Listen(dir, attach)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := l.Close(); err != nil {
			t.Error(err)
		}
	})
	return dir
}

// carry joins the devices. It loses the client's first packet, and keeps the size of the server's longest.
func carry(t *testing.T, longest *atomic.Int64) (dir string) {
	var devices sync.Map
	return listen(t, func(address netip.Addr, device Device) bool {
		devices.Store(address, device)
		t.Cleanup(func() { _ = device.Close() })
		go func() {
			lose := address == client // its first SYN
			for p := make([]byte, 1<<16); ; {
				n, err := device.Read(p)
				if err != nil {
					return
				}
				if p[0]>>4 != 4 {
					continue
				}
				if address != client {
					longest.Store(max(longest.Load(), int64(n)))
				}
				if to, ok := devices.Load(netip.AddrFrom4([4]byte(p[16:]))); ok && !lose {
					_, _ = to.(io.Writer).Write(p[:n])
				}
				lose = false
			}
		}()
		return true
	})
}

func TestAForgottenConnectionIsAborted(t *testing.T) {
	dir := carry(t, new(atomic.Int64))
	served, fetched := start(t, "forgetful server", dir), start(t, "client", dir)
	out := served()
	fetched()
	if strings.Contains(out, unix.EOPNOTSUPP.Error()) {
		t.Skip("this kernel lacks CONFIG_INET_DIAG_DESTROY")
	} else if !strings.Contains(out, unix.ECONNABORTED.Error()) {
		t.Error("server:", out)
	}
}

func TestTheKernelsTCPCrossesTheDevices(t *testing.T) {
	var longest atomic.Int64
	dir := carry(t, &longest)
	served, fetched := start(t, "server", dir), start(t, "client", dir)
	if out := fetched(); out != "" {
		t.Fatal("client:", out)
	}
	if out := served(); out != "" {
		t.Error("server:", out)
	}
	if n := longest.Load(); n != packet.MTU {
		t.Errorf("the longest packet has %d bytes, want the MTU", n)
	}
}

func TestJoinSaysWhyItFails(t *testing.T) {
	dir := listen(t, func(netip.Addr, Device) bool { return false })
	for _, c := range []struct{ role, dir, want string }{
		{"loopback up", dir, "shares its network namespace, where lo is up"},
		{"subnet taken", dir, "10.200.0.1/8, which overlaps the emulated network 10.7.0.0/16"},
		{"client", dir, "the run did not take the TUN device of 10.7.0.2"},
		{"client", t.TempDir(), "must be able to mount the run's TMPDIR"},
	} {
		if out := start(t, c.role, c.dir)(); !strings.Contains(out, c.want) {
			t.Errorf("%s: %q is not in: %s", c.role, c.want, out)
		}
	}
}

func TestAdviceNamesTheSettingThatForbidsNamespaces(t *testing.T) {
	for _, c := range []struct {
		errno   syscall.Errno
		root    bool
		sysctls map[string]string
		want    string
	}{
		{unix.EINVAL, true, nil, "CONFIG_NET_NS"},
		{unix.EPERM, true, map[string]string{appArmorSysctl: "1"}, "CAP_SYS_ADMIN"},
		{unix.ENOSPC, true, map[string]string{"user.max_user_namespaces": "0"}, "user.max_net_namespaces"},
		{unix.ENOSPC, false, map[string]string{"user.max_user_namespaces": "0"}, "turned off"},
		{unix.EPERM, false, map[string]string{"kernel.unprivileged_userns_clone": "0"}, "unprivileged_userns_clone to 1"},
		{unix.EACCES, false, map[string]string{appArmorSysctl: "1"}, "AppArmor"},
		{unix.EPERM, false, nil, "may not make user namespaces"},
	} {
		if got := namespaceAdvice(c.errno, c.root, func(name string) string { return c.sysctls[name] }); !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}
