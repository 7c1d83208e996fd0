//go:build linux

package main

import (
	"context"
	"crypto/rand"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/raftwave/raftwave/internal/servertest"
)

// composeCluster is that of docker-compose.yml, with a project, an image and
// ports of its own, so that it cannot meet one that `make up` started.
type composeCluster struct {
	t            *testing.T
	tool         []string
	dir, project string
}

var fixedPort = regexp.MustCompile(`"127\.0\.0\.1:\d+:`)

func startComposeCluster(t *testing.T) *composeCluster {
	t.Helper()
	c := &composeCluster{t, composeTool(), t.TempDir(), "raftwave-test-" + strings.ToLower(rand.Text())}
	file := c.must("raftwave", "compose", "--build", "--image="+c.project)
	t.Cleanup(func() { c.must("docker", "image", "rm", c.project) })
	for name, text := range map[string]string{
		"docker-compose.yml": fixedPort.ReplaceAllString(file, `"127.0.0.1::`),
		".env":               "RAFTWAVE_TOKEN=" + rand.Text() + "\n",
	} {
		if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Cleanup(func() { c.compose("down", "--volumes") })
	c.compose("up", "--detach")
	return c
}

// run returns what a command printed: on standard error, if it failed. The
// command is not cancelled with the test, since some clear up after it.
func (c *composeCluster) run(dir string, words ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(context.WithoutCancel(c.t.Context()), words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "RAFTWAVE_") || strings.HasPrefix(v, "COMPOSE_")
	})
	cmd.Env = append(cmd.Env, "COMPOSE_HTTP_TIMEOUT=600", "GORACE=atexit_sleep_ms=0")
	out, err := cmd.Output()
	if err != nil {
		return stderr.String(), err
	}
	return strings.TrimSpace(string(out)), nil
}

func (c *composeCluster) must(words ...string) string {
	c.t.Helper()
	out, err := c.run(c.dir, words...)
	if err != nil {
		c.t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, out)
	}
	return out
}

func (c *composeCluster) compose(words ...string) string {
	c.t.Helper()
	return c.must(slices.Concat(c.tool, []string{"--project-name", c.project}, words)...)
}

// call repeats a raftwave command on a node until the cluster answers it.
func (c *composeCluster) call(node string, words ...string) (out string) {
	c.t.Helper()
	words = slices.Concat([]string{"raftwave"}, words, []string{"--address", c.compose("port", node, "7400")})
	servertest.Await(c.t, strings.Join(words, " ")+" succeeds", func() bool {
		var err error
		out, err = c.run(c.dir, words...)
		return err == nil
	})
	return out
}

func (c *composeCluster) scrape(node string) string {
	c.t.Helper()
	reply, err := http.Get("http://" + c.compose("port", node, "9400") + "/metrics")
	if err != nil {
		c.t.Fatal(err)
	}
	defer reply.Body.Close()
	page, err := io.ReadAll(reply.Body)
	if err != nil {
		c.t.Fatal(err)
	}
	return string(page)
}

func TestDockerComposeClusterKeepsAWriteThroughAKillOfAll(t *testing.T) {
	needDocker(t)
	c := startComposeCluster(t)
	c.call("n0", "put", "valve", "open")

	containers := strings.Fields(c.compose("ps", "--quiet"))
	if len(containers) != 5 {
		t.Fatalf("want five containers: %q", containers)
	}
	c.must(slices.Concat([]string{"docker", "kill"}, containers)...)
	c.must(slices.Concat([]string{"docker", "wait"}, containers)...)
	c.compose("start")
	if got := c.call("n3", "get", "valve"); got != "open" {
		t.Errorf("get printed %q, want open", got)
	}

	awayFromToken := t.TempDir()
	said, err := c.run(awayFromToken, "raftwave", "get", "valve", "--timeout=2m", "--address", c.compose("port", "n3", "7400"))
	if err == nil || !strings.Contains(said, "the token is missing or wrong") {
		t.Errorf("without the token: %v, %s", err, said)
	}

	page := c.scrape("n3")
	if problems, err := promlint.New(strings.NewReader(page)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v %v", problems, err)
	}
	if !strings.Contains(page, `raftwave_node_info{node="n3"} 1`) {
		t.Errorf("these are not the metrics of n3:\n%s", page)
	}

	servertest.Await(t, "every container is healthy", func() bool {
		states := c.must(slices.Concat([]string{"docker", "inspect", "--format={{.State.Health.Status}}"}, containers)...)
		return slices.Equal(strings.Fields(states), slices.Repeat([]string{"healthy"}, len(containers)))
	})
}
