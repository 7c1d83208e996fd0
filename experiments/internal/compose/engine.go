package compose

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os/exec"
	"strings"
	"time"
)

const (
	// askPatience bounds a question, and workPatience a change, so that an
	// engine that hangs cannot hang its caller.
	askPatience  = time.Minute
	workPatience = 10 * time.Minute
)

// Engine runs the docker command. The zero value is ready.
type Engine struct {
	// Prepare, if set, sees each command before it starts.
	Prepare func(*exec.Cmd)
}

// Check returns an error unless an engine answers.
func (e Engine) Check(ctx context.Context) error {
	_, err := e.ask(ctx, "docker", "version", "--format", "{{.Server.Version}}")
	if errors.Is(err, exec.ErrNotFound) {
		return errors.New("there is no Docker engine: the docker command is not on the PATH")
	} else if err != nil {
		return fmt.Errorf("no Docker engine answers: %w", err)
	}
	return nil
}

// CheckLocal returns an error if the engine is on another machine, whose
// loopback ports are out of reach.
func (e Engine) CheckLocal(ctx context.Context) error {
	// A command that knows no contexts prints nothing, which passes.
	host, _ := e.ask(ctx, "docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}")
	if isRemote(host) {
		return fmt.Errorf("the Docker engine at %s is not on this machine", host)
	}
	return nil
}

func isRemote(host string) bool {
	u, err := url.Parse(host)
	if err != nil || u.Scheme != "ssh" && u.Scheme != "tcp" {
		return false
	}
	return u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback()
}

// Tool is the words that run Compose.
type Tool []string

// FindTool prefers the plugin to the older program.
func (e Engine) FindTool(ctx context.Context) (Tool, error) {
	if _, err := e.ask(ctx, "docker", "compose", "version"); err == nil {
		return Tool{"docker", "compose"}, nil
	}
	if _, err := exec.LookPath("docker-compose"); err == nil {
		return Tool{"docker-compose"}, nil
	}
	return nil, cmp.Or(ctx.Err(), errors.New("neither `docker compose` nor `docker-compose` is installed"))
}

// ask runs a command that changes nothing, and returns what it printed.
func (e Engine) ask(ctx context.Context, words ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, askPatience)
	defer cancel()
	return e.run(ctx, words, nil)
}

// work runs a command that changes something. Once begun it is not cancelled:
// the engine would carry on alone, and finish after the clearing up.
func (e Engine) work(ctx context.Context, setup func(*exec.Cmd), words ...string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), workPatience)
	defer cancel()
	_, err := e.run(ctx, words, setup)
	return err
}

func (e Engine) run(ctx context.Context, words []string, setup func(*exec.Cmd)) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	for _, change := range []func(*exec.Cmd){setup, e.Prepare} {
		if change != nil {
			change(cmd)
		}
	}
	if err := cmd.Run(); err != nil {
		if said := strings.TrimSpace(stderr.String()); said != "" {
			err = errors.New(said)
		}
		return "", fmt.Errorf("%s: %w", strings.Join(words[:2], " "), cmp.Or(ctx.Err(), err))
	}
	return strings.TrimSpace(stdout.String()), nil
}
