//go:build linux

package main

import (
	"bufio"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/servertest"
)

// needDocker skips a test that cannot have containers, or fails it in CI.
func needDocker(t *testing.T) {
	t.Helper()
	host, _ := exec.Command("docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}").Output()
	err := exec.Command("docker", "version").Run()
	if err == nil && !strings.HasPrefix(string(host), "unix://") {
		err = fmt.Errorf("the Docker engine at %s is not on this machine", host)
	} else if err == nil {
		_, err = exec.LookPath(composeTool()[0])
	}
	need(t, err)
	t.Parallel()
}

func (r *realRun) awaitProject() string {
	r.t.Helper()
	_, argument := r.awaitProcess("--project=raftwave")
	return strings.TrimPrefix(argument, "--project=")
}

// dockerThings lists a project's things of one kind. It goes by name, where
// the code that removes them goes by label.
func dockerThings(t *testing.T, project, kind string) []string {
	t.Helper()
	flags := map[string][]string{
		"container": {"--all", "--format={{.Names}}"}, "image": {"--format={{.Repository}}"},
		"network": {"--format={{.Name}}"}, "volume": {"--format={{.Name}}"},
	}
	out, err := exec.Command("docker", append([]string{kind, "ls"}, flags[kind]...)...).Output()
	if err != nil {
		t.Fatalf("docker %s ls: %v", kind, err)
	}
	return slices.DeleteFunc(strings.Fields(string(out)), func(name string) bool { return !strings.HasPrefix(name, project) })
}

func checkDockerThings(t *testing.T, project string, nodes int) {
	t.Helper()
	for kind, want := range map[string]int{"container": nodes, "volume": nodes, "network": min(nodes, 1), "image": min(nodes, 1)} {
		if got := dockerThings(t, project, kind); len(got) != want {
			t.Errorf("want %d of kind %s, and there are %q", want, kind, got)
		}
	}
}

// watchLives returns a function that gives the first few times that a
// project's containers started or stopped, the latter with the exit code.
func watchLives(t *testing.T, project string) func(count int) []string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	cmd := exec.CommandContext(ctx, "docker", "events", "--since=1h", "--filter=label=raftwave.run="+project,
		"--filter=event=start", "--filter=event=die", `--format={{.Action}}{{index .Actor.Attributes "exitCode"}}`)
	t.Cleanup(func() { cancel(); _ = cmd.Wait() })
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	return func(count int) (events []string) {
		defer time.AfterFunc(time.Minute, cancel).Stop()
		for lines := bufio.NewScanner(out); len(events) < count && lines.Scan(); {
			events = append(events, lines.Text())
		}
		return events
	}
}

func TestDockerSurvivesAKillAndAPartition(t *testing.T) {
	needDocker(t)
	r := startRun(t, troubledSite, "--on=docker")
	project := r.awaitProject()
	lives := watchLives(t, project)
	r.survivedTroubles()
	const want = "start start start start start die137 start" // 137 is SIGKILL
	if got := strings.Join(lives(7), " "); got != want {
		t.Errorf("the engine saw %q, want %q", got, want)
	}
	r.leftNothing()
	checkDockerThings(t, project, 0)
}

func TestDockerLatencyMatchesVirtual(t *testing.T) {
	needDocker(t)
	matchesVirtualLatency(t, "docker")
}

func TestDockerLeavesNothingAfterCtrlC(t *testing.T) {
	needDocker(t)
	r := startRun(t, endlessSite, "--on=docker")
	project := r.awaitProject()
	r.awaitRequests()
	checkDockerThings(t, project, 3)
	out, err := exec.Command("docker", "port", project+"-n0").Output()
	if ports := string(out); err != nil || strings.Count(ports, "->") != 1 || !strings.Contains(ports, "-> 127.0.0.1:") {
		t.Errorf("want one port, on loopback: %s%v", ports, err)
	}
	r.signal(syscall.SIGINT)
	r.wait(130)
	r.leftNothing()
	checkDockerThings(t, project, 0)
}

// Compose outlives the run here, and goes on making things.
func TestDockerLeavesNothingAfterSIGKILLWhileStarting(t *testing.T) {
	needDocker(t)
	r := startRun(t, endlessSite, "--on=docker")
	project := r.awaitProject()
	servertest.Await(t, "the network is made", func() bool { return len(dockerThings(t, project, "network")) > 0 })
	r.signal(syscall.SIGKILL)
	r.wait(killedCode)
	r.leftNothing()
	checkDockerThings(t, project, 0)
}

func TestDockerMissingSuggestsLocal(t *testing.T) {
	t.Parallel()
	r := startRun(t, endlessSite, "--on=docker", "PATH="+t.TempDir())
	r.wait(3, "no Docker engine", "--on local")
	r.leftNothing()
}

// composeTool returns the words that run Compose.
func composeTool() []string {
	if exec.Command("docker", "compose", "version").Run() == nil {
		return []string{"docker", "compose"}
	}
	return []string{"docker-compose"}
}
