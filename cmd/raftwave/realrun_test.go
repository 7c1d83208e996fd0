//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
)

// realRun is a `raftwave run` whose processes can be told from all others, by
// the TMPDIR that they inherit.
type realRun struct {
	t              testing.TB
	cmd            *exec.Cmd
	dir, temp      string
	stdout, stderr bytes.Buffer
}

// startRun runs a scenario in a process group of its own, as a shell would.
// Each of words is a flag or a variable.
func startRun(t *testing.T, scenario string, words ...string) *realRun {
	t.Helper()
	return startProgram(t, "raftwave", scenario, words...)
}

func startProgram(t *testing.T, program, scenario string, words ...string) *realRun {
	t.Helper()
	return startCommand(t, program, "run", scenario, words...)
}

func startCommand(t *testing.T, program, command, scenario string, words ...string) *realRun {
	t.Helper()
	args, env := []string{program, command, "site.yaml", "--json", "--out=out"}, []string(nil)
	for _, w := range words {
		if strings.HasPrefix(w, "-") {
			args = append(args, w)
		} else {
			env = append(env, w)
		}
	}
	return startArgs(t, scenario, args, env)
}

func startArgs(t testing.TB, scenario string, args, env []string) *realRun {
	t.Helper()
	r := &realRun{t: t, dir: t.TempDir(), temp: t.TempDir()}
	if err := os.WriteFile(filepath.Join(r.dir, "site.yaml"), []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	r.cmd = exec.Command(args[0], args[1:]...)
	r.cmd.Env = slices.Concat(os.Environ(), []string{"TMPDIR=" + r.temp, "GORACE=atexit_sleep_ms=0"}, env)
	r.cmd.Dir, r.cmd.Stdout, r.cmd.Stderr = r.dir, &r.stdout, &r.stderr
	r.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := r.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if r.cmd.ProcessState == nil {
			_ = r.cmd.Process.Signal(os.Interrupt)
			_ = r.cmd.Wait()
			t.Log(&r.stderr)
		}
	})
	return r
}

// processes returns the arguments of the run and of all that it started, by process ID.
func (r *realRun) processes() map[int][]string {
	found := map[int][]string{}
	folders, _ := filepath.Glob("/proc/[0-9]*")
	for _, folder := range folders {
		args, _ := os.ReadFile(folder + "/cmdline")
		if !bytes.Contains(args, []byte("raftwave")) {
			continue
		}
		if env, _ := os.ReadFile(folder + "/environ"); bytes.Contains(env, []byte("TMPDIR="+r.temp+"\x00")) {
			pid, _ := strconv.Atoi(filepath.Base(folder))
			found[pid] = strings.Split(string(args), "\x00")
		}
	}
	return found
}

// awaitProcess returns a process, other than those given, with an argument that starts so.
func (r *realRun) awaitProcess(prefix string, other ...int) (pid int, argument string) {
	r.t.Helper()
	servertest.Await(r.t, "a new process has "+prefix, func() bool {
		for id, args := range r.processes() {
			i := slices.IndexFunc(args, func(a string) bool { return strings.HasPrefix(a, prefix) })
			if i >= 0 && !slices.Contains(other, id) {
				pid, argument = id, args[i]
			}
		}
		return pid != 0
	})
	return pid, argument
}

func (r *realRun) awaitRequests() {
	r.t.Helper()
	servertest.Await(r.t, "a request is committed", func() bool {
		rows, _ := os.ReadFile(filepath.Join(r.dir, "out/points/0001/requests.csv"))
		return bytes.Contains(rows, []byte("committed"))
	})
}

// signal reaches the whole process group, as a terminal's Ctrl-C does.
func (r *realRun) signal(s syscall.Signal) {
	r.t.Helper()
	if err := syscall.Kill(-r.cmd.Process.Pid, s); err != nil {
		r.t.Fatal(err)
	}
}

// killedCode is the exit code of a process that a signal ended.
const killedCode = -1

// wait checks the exit code, and that standard error has each of the phrases.
func (r *realRun) wait(code int, phrases ...string) {
	r.t.Helper()
	_ = r.cmd.Wait()
	if got := r.cmd.ProcessState.ExitCode(); got != code {
		r.t.Fatalf("exit code %d, want %d\n%s%s", got, code, &r.stderr, &r.stdout)
	}
	for _, p := range phrases {
		if !strings.Contains(r.stderr.String(), p) {
			r.t.Errorf("%q is not in: %s", p, &r.stderr)
		}
	}
}

// leftNothing gives only a killed run any time to be cleared up after.
func (r *realRun) leftNothing() {
	r.t.Helper()
	if r.cmd.ProcessState.ExitCode() == killedCode {
		servertest.Await(r.t, "the run's processes end", func() bool { return len(r.processes()) == 0 })
	}
	if left := r.processes(); len(left) > 0 {
		r.t.Errorf("processes are left: %v", left)
	}
	if left, err := os.ReadDir(r.temp); len(left) > 0 || err != nil {
		r.t.Errorf("files are left: %v, %v", left, err)
	}
}

type realPoint struct {
	Measured struct {
		Committed, Elections int
		Availability         float64
		LatencyMean          float64 `json:"latency_mean_s"`
		LatencyP50           float64 `json:"latency_p50_s"`
		LatencyP99           float64 `json:"latency_p99_s"`
		Bytes                float64 `json:"bytes_per_commit"`
		Packets              float64 `json:"packets_per_commit"`
		Retransmissions      float64 `json:"tcp_retransmissions"`
		ChannelBusy          float64 `json:"channel_busy"`
		TCPTimeouts          float64 `json:"tcp_timeouts"`
	}
	Checks map[string]string
	Links  []struct {
		Frames, Resent float64
		Dropped        map[string]float64
	}
	Faults []struct {
		Recovery *float64 `json:"recovery_s"`
		Dropped  map[string]int
	}
}

// safePoint waits for a run of one point, which must commit and pass every check.
func (r *realRun) safePoint() realPoint {
	r.t.Helper()
	r.wait(0)
	var summary struct{ Points []realPoint }
	if err := json.Unmarshal(r.stdout.Bytes(), &summary); err != nil || len(summary.Points) != 1 {
		r.t.Fatalf("%v in %s", err, &r.stdout)
	}
	p := summary.Points[0]
	for _, check := range []string{"linearizable", "logs_agree", "acknowledged_writes_kept"} {
		if p.Checks[check] != "ok" {
			r.t.Errorf("%s is %q", check, p.Checks[check])
		}
	}
	if p.Measured.Committed == 0 {
		r.t.Errorf("nothing committed: %s", &r.stdout)
	}
	return p
}

// troubledSite loses its leader, and later splits. Requests wait as long as it takes.
const troubledSite = `
nodes: 5
link: {delay: 20ms, loss: 7%}
raft: {retry: 100ms, leader_lease: 1s}
workload: {rate: 40/s, duration: 13s, reads: 20%, timeout: 1m}
faults:
  - {at: 1s, for: 5s, crash: leader}
  - {at: 8s, for: 4s, partition: [[n0, n1], [n2, n3, n4]]}
`

// survivedTroubles checks a run of troubledSite.
func (r *realRun) survivedTroubles() realPoint {
	r.t.Helper()
	p := r.safePoint()
	if len(p.Faults) != 2 || p.Measured.Elections == 0 || p.Faults[0].Recovery == nil || p.Faults[1].Dropped["cut"] == 0 {
		r.t.Errorf("want an election, commits after the crash, and frames cut by the partition: %s", &r.stdout)
	}
	return p
}

// endlessSite outlasts any test.
const endlessSite = "nodes: 3\nworkload: {rate: 20/s, duration: 1h}\n"

// matchesVirtualLatency compares a run with the virtual one. In cumulative mode
// the 0.9% of commits that miss wait only for the next frame, so chance moves
// the mean by well under 1%. The links are slow and the timers long, so that
// neither a busy processor nor a slow disk can move it by 10%.
func matchesVirtualLatency(t *testing.T, place string) {
	t.Helper()
	const site = `
nodes: 5
link: {delay: 1s, loss: 7%}
raft: {replication: cumulative, retry: 2500ms, heartbeat_timeout: 15s, election_timeout: 15s, leader_lease: 15s}
workload: {rate: 20/s, requests: 300, timeout: 1m}
`
	want := startRun(t, site).safePoint().Measured.LatencyMean
	got := startRun(t, site, "--on="+place).safePoint().Measured.LatencyMean
	t.Logf("mean latency %.4f s on %s, %.4f s in virtual time", got, place, want)
	if math.Abs(got/want-1) > 0.1 {
		t.Error("they differ by more than 10%")
	}
}
