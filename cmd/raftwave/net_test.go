//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

// terminal returns a command of `raftwave net` for a second terminal.
func (r *realRun) terminal(args ...string) *exec.Cmd {
	cmd := exec.Command("raftwave", append([]string{"net"}, args...)...)
	cmd.Dir, cmd.Env = r.dir, r.cmd.Env
	return cmd
}

// call runs one, and checks its exit code and that it prints each of the phrases.
func (r *realRun) call(code int, args []string, phrases ...string) {
	r.t.Helper()
	cmd := r.terminal(args...)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(string(out), p) }) {
		r.t.Fatalf("%q: want exit code %d and %q, and got %v:\n%s", args, code, phrases, cmd.ProcessState, out)
	}
}

func words(text string, more ...string) []string { return append(strings.Fields(text), more...) }

func (r *realRun) awaitStates(want string) (s netStatus) {
	r.t.Helper()
	servertest.Await(r.t, "the nodes are "+want, func() bool {
		out, err := r.terminal("status", "--json").Output()
		if err == nil {
			s = decoded[netStatus](r.t, out)
		}
		return s.states() == want
	})
	return s
}

// states gives each node's state and how often it has started.
func (s netStatus) states() string {
	var all []string
	for _, n := range s.Nodes {
		all = append(all, fmt.Sprint(n.State, n.Starts))
	}
	return strings.Join(all, " ")
}

// idle runs until the file "end" exists. Its last word lets realRun.processes find it.
var idle = []string{"sh", "-c", `echo >> starts-$RAFTWAVE_NODE; until [ -e end ]; do sleep 0.05; done`, "raftwave-idle"}

func TestNetGivesEachCommandItsNodeAndItsArguments(t *testing.T) {
	needKernel(t)
	const script = `printf '[%s]' "$@"; echo
echo $RAFTWAVE_NODE $RAFTWAVE_ADDRESS $RAFTWAVE_PEERS $(uname -n) $(getent hosts node-7) >&2
printf 'no end of line'
[ $RAFTWAVE_NODE = Gate ] || exit 7`
	r := startArgs(t, `nodes: [Gate, "7", "a=b, c"]`,
		[]string{"raftwave", "net", "site.yaml", "--", "sh", "-c", script, "sh", "a  b", "", "$HOME", "*", "--json", "--", "\xff"}, []string{"RAFTWAVE_NODE=stale"})
	const peers = " Gate=10.7.0.2,node-7=10.7.0.1,node-a-b-c=10.7.0.3 "
	r.wait(1, "Gate   | Gate 10.7.0.2"+peers+"Gate 10.7.0.1 node-7\n", "a=b, c | node-a-b-c 10.7.0.3"+peers+"node-a-b-c 10.7.0.1 node-7\n",
		"the command failed on 7 with exit code 7 and on a=b, c with exit code 7")
	r.leftNothing()
	for _, want := range []string{"7      | [a  b][][$HOME][*][--json][--][\xff]\n", "Gate   | no end of line\n", "7 (node-7) ", "ended with exit code 0"} {
		if !strings.Contains(r.stdout.String(), want) {
			t.Errorf("%q is not in: %s", want, &r.stdout)
		}
	}
}

// Times are checked only from below, since a busy host can delay anything.
func TestNetPlaysTheFaultsOnTime(t *testing.T) {
	needKernel(t)
	r := startNet(t, `
nodes: 4
faults:
  - {at: 0s, for: 1s, crash: n0}
  - {at: 0s, crash: [n1, n2]}
  - {at: 2s, restart: n1}
  - {at: 0s, for: 3s, pause: n3}
`, "sh", "-c", `raftwave net status --json > $RAFTWAVE_NODE.json`)
	if got := r.finalStatus(0, "f1 ended: crash n0").states(); got != "ended1 ended1 crashed0 ended1" {
		t.Errorf("the nodes are %s", got)
	}
	for node, from := range map[string]float64{"n0": 1, "n1": 2, "n3": 3} {
		if at := saved[netStatus](r, node).Elapsed; at < from {
			t.Errorf("%s ran at %.3f s, before %v s", node, at, from)
		}
	}
}

func TestNetReplaysASurvey(t *testing.T) {
	needKernel(t)
	trace := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(trace, []byte("time,src,dst,pdr\n0,n1,n0,0\n0,n0,n1,1\n2,n1,n0,1\n2,n0,n1,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r := startNet(t, fmt.Sprintf("nodes: 2\nsurvey: {file: %q, replay: true}", trace), "sh", "-c",
		`[ $RAFTWAVE_NODE = n0 ] || until raftwave net status --json | grep -q '"elapsed_s": [2-9]\|"elapsed_s": [0-9][0-9]'; do sleep 0.1; done; exec "$@"`, "sh", probe, "stream", "100", "64", "1000")
	// Its average would lose half, and its first values all.
	if packets, lost := r.finalStatus(0).total(); packets != 100 || len(lost) > 0 || strings.Contains(r.stderr.String(), "workload") {
		t.Errorf("%v packets, and these lost: %v\n%s", packets, lost, &r.stderr)
	}
}

// idleState returns the kernel's state of a node's idle command, such as T for stopped, or "" if there is none.
func (r *realRun) idleState(node string) (state string) {
	for pid, args := range r.processes() {
		env, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid))
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if f := strings.Fields(string(stat)); args[0] == "sh" && len(f) > 2 && strings.Contains(string(env), "RAFTWAVE_NODE="+node+"\x00") {
			state += f[2]
		}
	}
	return state
}

func TestNetObeysASecondTerminal(t *testing.T) {
	needKernel(t)
	r := startNet(t, "nodes: 2\nradio: {mac: wifi}", idle...)
	r.awaitFiles("starts-n0", "starts-n1")

	cat := r.terminal("exec", "n1", "--", "sh", "-c", `cat; echo $RAFTWAVE_NODE $MINE; cat site.yaml >&2; exit 42`)
	cat.Stdin, cat.Env = strings.NewReader("typed "), append(slices.Clone(cat.Env), "MINE=kept")
	if out, _ := cat.Output(); string(out) != "typed n1 kept\n" || cat.ProcessState.ExitCode() != 42 {
		t.Errorf("exec printed %q, and ended with %v", out, cat.ProcessState)
	}

	r.touch("ready") // for the probe, whose packets find no listener
	r.call(0, words("fault add partition: n1"), "f1", "partition n1 | the rest", "when cleared")
	r.call(0, words("fault add", "neighbour: 30%, for: 1h"), "f2", "in 1h")
	r.call(0, words("exec n1 --", probe, "stream", "5", "64", "1000"))
	servertest.Await(t, "the counts show five packets cut, and the neighbour", func() bool {
		s := r.awaitStates("running1 running1")
		_, lost := s.total()
		return lost["cut"] == 5 && s.ChannelBusy > 0 && len(s.Faults) == 2
	})
	r.call(0, words("status"), "n1 -> n0", "cut 5", "The channel was", "neighbour on 30%")
	r.call(0, words("fault clear f2"), "Cleared:", "neighbour")
	r.call(0, words("fault list --json"), `"id": "f1"`)

	r.call(0, words("fault add pause: n0"))
	// A shell that has just forked waits for its child, and cannot be stopped before that.
	servertest.Await(t, "n0 is stopped", func() bool { return strings.Contains(r.idleState("n0"), "T") })
	r.call(0, words("fault add crash: n1"))
	servertest.Await(t, "n1 is killed", func() bool { return r.idleState("n1") == "" })
	r.awaitStates("paused1 crashed1")
	r.call(3, words("exec n1 -- true"), "n1 has crashed")
	r.call(0, words("fault add crash: n0")) // with all down, the run waits
	r.call(0, words("fault clear"))
	servertest.Await(t, "both run again", func() bool { return r.file("starts-n0")+r.file("starts-n1") == "\n\n\n\n" })
	r.call(0, words("fault add restart: n1"), "Restarted")
	r.awaitStates("running2 running3")
	r.call(0, words("fault list"), "No fault")

	for line, want := range map[string]string{
		"exec n9 -- true":                "name n0 or n1",
		"exec n0 -- no-such-program":     "cannot run",
		"fault clear f1":                 "no fault has the ID",
		"fault add crash: leader":        "cannot know which node",
		"fault add hung_disk: n0":        "disk",
		"fault add crash: n0, at: 5s":    "in the scenario",
		"fault add attenuate: {by: 3dB}": "no signal level",
	} {
		r.call(2, words(line), want)
	}
	r.touch("end")
	r.finalStatus(0)
	r.call(3, words("status"), "no `raftwave net` running")
}

// Had the killed node's kernel closed the connection, n0 would have echoed that, and left ESTABLISHED.
func TestNetCrashIsSilent(t *testing.T) {
	needKernel(t)
	r := startNet(t, "nodes: 2", "bash", "-c", `[ $RAFTWAVE_NODE = n1 ] || exec $0 protocols
[ -e connected ] && exec $0 stream 1 64 1
until [ -e ready ]; do sleep 0.05; done; exec 3<>/dev/tcp/n0/7000; echo >&3; read <&3; : > connected; read <&3`, probe)
	r.awaitFiles("connected")
	r.call(0, words("fault add crash: n1"))
	servertest.Await(t, "n1 is killed", func() bool { return !strings.Contains(fmt.Sprint(r.processes()), ":[bash ") })
	r.call(0, words("exec n0 -- cat /proc/net/tcp /proc/net/tcp6"), " 01 0000000")
	r.call(0, words("fault clear"))
	r.finalStatus(0, "n1 has started again")
}

func TestNetExecEndsWithItsTerminalAndItsNode(t *testing.T) {
	needKernel(t)
	r := startNet(t, "nodes: 1", idle...)
	r.awaitStates("running1")
	for _, c := range []struct {
		end  func(*exec.Cmd)
		code int
	}{
		{func(cmd *exec.Cmd) { _ = cmd.Process.Signal(syscall.SIGINT) }, 9},
		{func(cmd *exec.Cmd) { _ = cmd.Process.Kill() }, killedCode},
		{func(*exec.Cmd) { r.call(0, words("fault add restart: n0")) }, 3},
	} {
		name := fmt.Sprint("raftwave-exec", c.code)
		cmd := r.terminal("exec", "n0", "--", "sh", "-c", `trap 'exit 9' INT; : > $0; while :; do sleep 0.05; done`, name)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		r.awaitFiles(name)
		c.end(cmd)
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != c.code {
			t.Errorf("exec ended with %v, want %d", cmd.ProcessState, c.code)
		}
		servertest.Await(t, "the command has gone", func() bool { return !strings.Contains(fmt.Sprint(r.processes()), name) })
	}
}

// A daemon has left its parent and its session, ignores SIGTERM, and is paused.
func TestNetLeavesNothing(t *testing.T) {
	needKernel(t)
	const daemon = `(setsid sh -c 'trap "" TERM; : > up-$RAFTWAVE_NODE; while :; do sleep 0.05; done' raftwave-daemon &)
trap 'echo goodbye; exit' TERM; : > trapped-$RAFTWAVE_NODE; while :; do sleep 0.05; done`
	for name, c := range stops {
		t.Run(name, func(t *testing.T) {
			r := startNet(t, "nodes: 2", "sh", "-c", daemon, "raftwave-parent")
			r.awaitFiles("up-n0", "up-n1", "trapped-n0", "trapped-n1")
			r.call(0, words("fault add pause: n1"))
			if devices := procFile(t, "self", "net/dev"); strings.Contains(devices, "raftwave") {
				t.Errorf("the host has a device:\n%s", devices)
			}
			c.stop(r)
			if r.wait(c.code); c.code != killedCode && (r.finalStatus(c.code, "n0 | goodbye", "n1 | goodbye").states() != "stopped1 stopped1") {
				t.Errorf("the counts are %s", &r.stdout)
			}
			r.leftNothing() // only its processes held its namespaces, mounts and devices
		})
		t.Run(name+" while starting", func(t *testing.T) {
			r := startNet(t, "nodes: 9", idle...)
			r.awaitProcess("--host=")
			c.stop(r)
			r.wait(c.code)
			r.leftNothing()
		})
	}
}

func TestNetFailsIfANodeIsKilledFromOutside(t *testing.T) {
	needKernel(t)
	r := startNet(t, "nodes: 2", idle...)
	r.awaitStates("running1 running1")
	pid, _ := r.awaitProcess("--host=n1")
	_ = syscall.Kill(pid, syscall.SIGKILL)
	r.finalStatus(3, "node n1: its agent has ended")
}

func TestNetWithoutRoot(t *testing.T) {
	needKernel(t)
	const script = `[ $RAFTWAVE_NODE = n0 ] || exec /dev/net/raftwave net exec n0 -- sh -c 'echo from $RAFTWAVE_NODE $(getent hosts n1)'`
	r := startArgs(t, "nodes: 2", []string{asNobody(t, "mknod -m 666 /dev/net/tun c 10 200"), "net", "site.yaml", "--json", "--", "sh", "-c", script}, nil)
	r.finalStatus(0, "n1 | from n0 10.7.0.2 n1")
}

func TestNetSaysWhichRightItLacksAndStartsNothing(t *testing.T) {
	needKernel(t)
	without := func(capability string) []string {
		return words("setpriv --bounding-set=-" + capability + " --inh-caps=-" + capability + " raftwave")
	}
	for want, program := range map[string][]string{
		"modprobe tun":  {asNobody(t, "")},
		"0666":          {asNobody(t, "mknod -m 600 /dev/net/tun c 10 200")},
		"CAP_SYS_ADMIN": without("sys_admin"),
		"CAP_NET_ADMIN": without("net_admin"),
	} {
		r := startArgs(t, "nodes: 3", append(program, words("net site.yaml -- mkdir out")...), nil)
		r.refused(3, "no command was started", want)
		if said := r.stderr.String(); strings.Count(said, "\n") != 1 || r.stdout.Len() > 0 || regexp.MustCompile("virtual|replication").MatchString(said) {
			t.Errorf("want one line about this command: %s%s", said, &r.stdout)
		}
	}
}
