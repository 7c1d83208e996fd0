//go:build linux

package main

import (
	"crypto/rand"
	"errors"
	"math"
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

var etcdMembers = []string{"gate", "barn", "pump"}

// needEtcd returns the folder of the example.
func needEtcd(t *testing.T) string {
	t.Helper()
	_, server := exec.LookPath("etcd")
	_, client := exec.LookPath("etcdctl")
	example, err := filepath.Abs("../../examples/etcd")
	need(t, errors.Join(server, client, err))
	return example
}

// etcdSite is the example, running as processes or as containers.
type etcdSite struct {
	*testing.T
	net func(args ...string) (string, error)                 // runs `raftwave net`
	on  func(node string, command ...string) (string, error) // runs a command on a node
}

func (s etcdSite) must(out string, err error) string {
	s.Helper()
	if err != nil {
		s.Fatalf("%v\n%s", err, out)
	}
	return out
}

func (s etcdSite) status() netStatus {
	return decoded[netStatus](s, []byte(s.must(s.net("status", "--json"))))
}

// await repeats a call of etcdctl until it prints what is wanted.
func (s etcdSite) await(node, want string, args ...string) {
	s.Helper()
	servertest.Await(s, node+" prints "+want, func() bool {
		out, err := s.on(node, append([]string{"etcdctl"}, args...)...)
		return err == nil && strings.Contains(out, want)
	})
}

// roles returns the member that leads, and another.
func (s etcdSite) roles() (leader, other string) {
	s.Helper()
	servertest.Await(s, "a member leads", func() bool {
		out, _ := s.on("gate", "etcdctl", "endpoint", "status", "--cluster")
		if m := regexp.MustCompile(`http://(\w+):2379,(?:[^,]*,){3} true`).FindStringSubmatch(out); m != nil {
			leader = m[1]
		}
		return leader != ""
	})
	return leader, etcdMembers[(slices.Index(etcdMembers, leader)+1)%len(etcdMembers)]
}

// survives runs the example's own check through its faults. Those may miss the leader, and a busy host may
// commit nothing while they last, so it then aims two more at the leader, and holds each until a write commits.
func (s etcdSite) survives(check string) {
	out := s.must(s.on("gate", check, "36"))
	if s.Log(out); strings.Count(out, " has lost 0 of ") != len(etcdMembers) {
		s.Error("want every member to have every key")
	}
	servertest.Await(s, "the scenario's faults are over", func() bool { return s.status().Elapsed > 34 })
	status := s.status()
	packets, lost := status.total()
	const surveyed, spread = 0.07, 0.008
	loss := lost["loss"] / (packets - lost["cut"])
	if s.Logf("%.0f packets, and these lost: %v", packets, lost); status.states() != "running1 running2 running1" ||
		lost["cut"] == 0 || lost["unreachable"] == 0 || math.Abs(loss-surveyed) > spread+4.5*math.Sqrt(surveyed/packets) {
		s.Errorf("want a crash, a partition and 7%% loss: %+v", status)
	}
	for _, fault := range []string{"crash", "partition"} {
		leader, other := s.roles()
		s.must(s.net("fault", "add", fault+": "+leader))
		s.await(other, "OK", "put", "during/"+fault, "kept")
		if fault == "partition" {
			if out, err := s.on(leader, "etcdctl", "--command-timeout=1s", "put", "alone", "no"); err == nil {
				s.Errorf("the member that is cut off has committed: %s", out)
			}
		}
		s.must(s.net("fault", "clear"))
	}
	for _, member := range etcdMembers {
		s.await(member, "during/crash\nkept\nduring/partition\nkept", "get", "--prefix", "during/", "--consistency=s")
	}
}

func TestEtcdAsProcessesKeepsEveryAcknowledgedKey(t *testing.T) {
	example := needEtcd(t)
	needKernel(t)
	r := startArgs(t, "", []string{"raftwave", "net", example + "/site.yaml", "--json", "--", example + "/member.sh"}, nil)
	net := func(args ...string) (string, error) {
		out, err := r.terminal(args...).CombinedOutput()
		return string(out), err
	}
	r.awaitProcess("--host=gate")
	etcdSite{t, net, func(node string, command ...string) (string, error) {
		return net(append([]string{"exec", node, "--"}, command...)...)
	}}.survives(example + "/check.sh")
	r.signal(syscall.SIGINT)
	r.finalStatus(130)
}

func TestEtcdAsContainersKeepsEveryAcknowledgedKey(t *testing.T) {
	example := needEtcd(t)
	needKernelInDocker(t)
	c := &composeCluster{t, composeTool(), t.TempDir(), "raftwave-test-" + strings.ToLower(rand.Text())}
	c.must(example+"/image.sh", c.project+"-etcd")
	t.Cleanup(func() { c.must("docker", "image", "rm", c.project+"-etcd") })
	file := c.must("raftwave", "compose", example+"/site.yaml", "--net="+c.project+"-etcd", "--build", "--image="+c.project)
	t.Cleanup(func() { c.must("docker", "image", "rm", c.project) })
	if err := os.WriteFile(filepath.Join(c.dir, "docker-compose.yml"), []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.compose("down", "--volumes", "--timeout=1") })
	c.compose("up", "--detach")

	ids := map[string]string{}
	for _, service := range append([]string{"raftwave"}, etcdMembers...) {
		ids[service] = c.compose("ps", "--quiet", service)
	}
	on := func(service string, command ...string) (string, error) {
		return c.run(c.dir, append([]string{"docker", "exec", ids[service]}, command...)...)
	}
	s := etcdSite{t, func(args ...string) (string, error) {
		return on("raftwave", append([]string{"/raftwave", "net"}, args...)...)
	}, on}
	if routes := s.must(on("gate", "bash", "-c", `echo "$(</proc/net/route)"`)); strings.Count(routes, "\n") != 1 || !strings.Contains(routes, "\nraftwave0\t0000070A") {
		t.Errorf("want one route, to the emulated network:\n%s", routes)
	}
	if added := c.must("docker", "inspect", "--format={{len .HostConfig.CapAdd}} {{.HostConfig.Privileged}}", ids["gate"]); added != "0 false" {
		t.Errorf("the user's container has more rights than usual: %s", added)
	}
	s.survives("check.sh")

	// A container that ends with no fault must not pass for one that ran throughout.
	before := s.status().Nodes[0].Starts
	c.must("docker", "kill", ids["gate"])
	servertest.Await(t, "its end is seen", func() bool { return s.status().Nodes[0].State == "stopped" })
	c.must("docker", "start", ids["gate"])
	servertest.Await(t, "the new start is counted", func() bool { return s.status().Nodes[0].Starts > before })
	c.must("docker", "stop", ids["raftwave"])
	if log := c.compose("logs", "raftwave"); !strings.Contains(log, "the container of gate has ended") || !strings.Contains(log, "gate -> barn") {
		t.Errorf("want that said, and the counts at the end:\n%s", log)
	}
}
