//go:build linux

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/servertest"
)

const tcpMode = "--set=raft.replication=tcp"

// probeKernel tries /dev/net/tun and a network namespace, using none of raftwave.
var probeKernel = sync.OnceValue(func() error {
	device, err := os.OpenFile("/dev/net/tun", os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer device.Close()
	args := []string{"--net", "true"}
	if os.Geteuid() != 0 {
		args = append([]string{"--map-root-user"}, args...)
	}
	if out, err := exec.Command("unshare", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("unshare: %w: %s", err, out)
	}
	return nil
})

// need skips a test whose host lacks something, or fails it in CI.
func need(t testing.TB, lack error) {
	t.Helper()
	if lack != nil && os.Getenv("CI") == "true" {
		t.Fatal(lack)
	} else if lack != nil {
		t.Skip(lack)
	}
}

func needKernel(t *testing.T) {
	t.Helper()
	need(t, probeKernel())
	t.Parallel()
}

// needKernelInDocker also lets the test run in parallel.
func needKernelInDocker(t *testing.T) {
	t.Helper()
	_, err := os.Stat("/dev/net/tun")
	need(t, err)
	needDocker(t)
}

// troubledTCPSite loses its leader for a while, and then splits so that a quorum
// needs the node that was killed. Requests wait as long as it takes.
const troubledTCPSite = `
nodes: 3
leader: n1
link: {delay: 20ms, loss: 2%}
raft: {replication: tcp, tcp_timeout: 2s, leader_lease: 1s}
workload: {rate: 40/s, duration: 13s, reads: 20%, timeout: 1m}
faults:
  - {at: 1s, for: 5s, crash: n1}
  - {at: 8s, for: 4s, partition: n2}
`

func (r *realRun) survivedTroublesOnTCP() {
	r.t.Helper()
	if p := r.survivedTroubles(); p.Measured.Retransmissions == 0 || p.Measured.TCPTimeouts == 0 {
		r.t.Errorf("want TCP to time out and resend: %s", &r.stdout)
	}
	r.leftNothing()
}

func TestKernelLocalSurvivesAKillAndAPartition(t *testing.T) {
	needKernel(t)
	startRun(t, troubledTCPSite, "--on=local").survivedTroublesOnTCP()
}

func TestKernelDockerSurvivesAKillAndAPartition(t *testing.T) {
	needKernelInDocker(t)
	r := startRun(t, troubledTCPSite, "--on=docker")
	project := r.awaitProject()
	r.survivedTroublesOnTCP()
	checkDockerThings(t, project, 0)
}

// stockListener is 10.7.0.1:8300 in the state LISTEN, as /proc/net/tcp has it
// on a little-endian machine.
const stockListener = "0100070A:206C 00000000:0000 0A"

func procFile(t testing.TB, pid any, name string) string {
	t.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%v/%s", pid, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// checkIsolated checks that n0 has only its device, and that the host sees none of it.
func (r *realRun) checkIsolated() {
	r.t.Helper()
	n0 := r.pidOf("n0")
	for file, text := range map[string]string{"net/tcp": stockListener, "net/dev": "raftwave0:"} {
		if inside, outside := procFile(r.t, n0, file), procFile(r.t, "self", file); !strings.Contains(inside, text) || strings.Contains(outside, text) {
			r.t.Errorf("want %q in the node's %s alone, which is\n%s", text, file, inside)
		}
	}
	if routes := procFile(r.t, n0, "net/route"); strings.Count(routes, "\n") != 2 || !strings.Contains(routes, "\nraftwave0\t0000070A") {
		r.t.Errorf("want one route, to the emulated network:\n%s", routes)
	}
}

// Only the run's processes hold its devices and namespaces, so those go with them.
func TestKernelLocalLeavesNothingAfterASignal(t *testing.T) {
	needKernel(t)
	leavesNothingAfterASignal(t, (*realRun).checkIsolated, tcpMode, "--on=local")
}

// A device must be gone before its process is, or the kernel would close the
// node's connections for it. Its peers would then see no packet go unanswered.
func TestKernelCrashIsSilent(t *testing.T) {
	needKernel(t)
	const site = endlessSite + "raft: {replication: tcp, tcp_timeout: 10m, " + longTimers + "}\nfaults: [{at: 3s, crash: n2}]"
	r := startRun(t, site, "--on=local")
	n0, n2 := r.pidOf("n0"), r.pidOf("n2")
	r.awaitRequests()
	servertest.Await(t, "n2 is killed", func() bool { return r.processes()[n2] == nil })
	servertest.Await(t, "a connection to n2 is established and backing off", func() bool {
		return slices.ContainsFunc(strings.Split(procFile(t, n0, "net/tcp"), "\n"), func(line string) bool {
			const remote, state, retransmits = 2, 3, 6
			f := strings.Fields(line)
			return len(f) > retransmits && f[remote] == "0300070A:206C" && f[state] == "01" && f[retransmits] >= "00000002"
		})
	})
}

func (r *realRun) pidOf(node string) int {
	r.t.Helper()
	pid, _ := r.awaitProcess("--name=" + node)
	return pid
}

// dialOn connects through one interface, whatever the routes say.
func dialOn(device, address string) error {
	dialer := net.Dialer{Timeout: time.Minute, Control: func(_, _ string, socket syscall.RawConn) (err error) {
		return errors.Join(socket.Control(func(fd uintptr) { err = syscall.BindToDevice(int(fd), device) }), err)
	}}
	conn, err := dialer.Dial("tcp", address)
	if err == nil {
		err = conn.Close()
	}
	return err
}

func TestKernelDockerHidesTheStockTransportAndLeavesNothingAfterSIGKILL(t *testing.T) {
	needKernelInDocker(t)
	r := startRun(t, endlessSite, tcpMode, "--on=docker")
	project := r.awaitProject()
	r.awaitRequests()
	t.Run("from the project's bridge", func(t *testing.T) {
		id, err := exec.Command("docker", "network", "ls", "--quiet", "--filter=label=raftwave.run="+project).Output()
		if err != nil {
			t.Fatal(err)
		}
		bridge := "br-" + strings.TrimSpace(string(id))
		_, err = net.InterfaceByName(bridge) // a rootless engine keeps it in a namespace
		need(t, err)
		// Linux takes a packet for any of its addresses on any interface.
		if err := dialOn(bridge, "10.7.0.1:7400"); err != nil {
			t.Fatalf("the control port is not reached at the device's address through eth0: %v", err)
		}
		if err := dialOn(bridge, "10.7.0.1:8300"); !errors.Is(err, syscall.ECONNREFUSED) {
			t.Errorf("want the stock transport to refuse a connection through eth0, and got %v", err)
		}
	})
	r.signal(syscall.SIGKILL)
	r.wait(killedCode)
	r.leftNothing()
	checkDockerThings(t, project, 0)
}

// asNobody returns a program that runs raftwave as the user nobody, after a
// shell command. Both run in a mount namespace of their own, whose /dev/net is empty.
func asNobody(t *testing.T, prepare string) string {
	t.Helper()
	need(t, exec.Command("unshare", "--mount", "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "unshare", "--map-root-user", "--net", "true").Run())
	binary, err := exec.LookPath("raftwave")
	if err != nil {
		t.Fatal(err)
	}
	// The test's folders are private, so they are mounted where nobody can reach them.
	script := fmt.Sprintf(`#!/usr/bin/env -S unshare --mount sh -eu
mount -t tmpfs tmpfs /dev/net
mkdir /dev/net/work /dev/net/temp
touch /dev/net/raftwave
chown -R 65534 . "$TMPDIR"
mount --bind . /dev/net/work
mount --bind "$TMPDIR" /dev/net/temp
mount --bind '%s' /dev/net/raftwave
cd /dev/net/work
%s
# The first variable is how realRun.processes finds them.
RUN_TMPDIR=$TMPDIR TMPDIR=/dev/net/temp exec setpriv --reuid=65534 --regid=65534 --clear-groups /dev/net/raftwave "$@"
`, binary, prepare)
	program := filepath.Join(t.TempDir(), "nobody")
	// A process forked while the file is open for writing would make it busy.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(program, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	return program
}

func TestKernelWithoutRoot(t *testing.T) {
	needKernel(t)
	const site = "nodes: 3\nraft: {replication: tcp}\nworkload: {requests: 60, timeout: 1m}\n"
	r := startProgram(t, asNobody(t, "mknod -m 666 /dev/net/tun c 10 200"), site, "--on=local")
	r.safePoint()
	r.leftNothing()
}

// laterTCPSite would spend an hour on its first point.
const laterTCPSite = endlessSite + "sweep: {raft.replication: [pipeline, tcp]}\n"

func (r *realRun) refused(code int, phrases ...string) {
	r.t.Helper()
	r.wait(code, phrases...)
	r.leftNothing()
	if _, err := os.Stat(filepath.Join(r.dir, "out")); !errors.Is(err, os.ErrNotExist) {
		r.t.Errorf("a result folder is left: %v", err)
	}
}

func TestKernelSaysWhatIsMissingBeforeTheFirstPoint(t *testing.T) {
	needKernel(t)
	for _, c := range []struct{ prepare, want string }{
		{"", "modprobe tun"},
		{"mknod -m 600 /dev/net/tun c 10 200", "0666"},
	} {
		program := asNobody(t, c.prepare)
		startProgram(t, program, laterTCPSite, "--on=local").refused(3, "/dev/net/tun", c.want, "--on virtual")
		startProgram(t, program, endlessSite, tcpMode, "--on=local").refused(3, c.want)
	}
}

func TestKernelSaysWhatIsMissingBeforeResuming(t *testing.T) {
	needKernel(t)
	stopped := startRun(t, laterTCPSite, "--on=local")
	stopped.awaitRequests()
	stopped.signal(syscall.SIGINT)
	stopped.wait(130)
	r := startProgram(t, asNobody(t, fmt.Sprintf("cp -R '%s/out' . && chown -R 65534 out", stopped.dir)), laterTCPSite, "--resume")
	r.wait(3, "modprobe tun")
	r.leftNothing()
}
