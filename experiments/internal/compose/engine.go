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
	// These timeouts keep an engine that hangs from blocking its caller.
	queryTimeout  = time.Minute
	changeTimeout = 10 * time.Minute
)

// Engine runs the docker command. The zero value is ready.
type Engine struct {
	// Prepare, if set, sees each command before it starts.
	Prepare func(*exec.Cmd)
}

// Check returns an error unless an engine answers.
func (e Engine) Check(ctx context.Context) error {
	_, err := e.query(ctx, "docker", "version", "--format", "{{.Server.Version}}")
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
	host, _ := e.query(ctx, "docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}")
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

// Tool is the command that runs Compose.
type Tool []string

// FindTool prefers the plugin to the older program.
func (e Engine) FindTool(ctx context.Context) (Tool, error) {
	if _, err := e.query(ctx, "docker", "compose", "version"); err == nil {
		return Tool{"docker", "compose"}, nil
	}
	if _, err := exec.LookPath("docker-compose"); err == nil {
		return Tool{"docker-compose"}, nil
	}
	return nil, cmp.Or(ctx.Err(), errors.New("neither `docker compose` nor `docker-compose` is installed"))
}

// query runs a command that changes nothing, and returns what it printed.
func (e Engine) query(ctx context.Context, argv ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	return e.run(ctx, argv, nil)
}

// change runs a command that changes something. Once started it is not cancelled,
// because the engine would carry on with it and finish after the cleanup.
func (e Engine) change(ctx context.Context, setup func(*exec.Cmd), argv ...string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	_, err := e.run(ctx, argv, setup)
	return err
}

func (e Engine) run(ctx context.Context, argv []string, setup func(*exec.Cmd)) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	for _, change := range []func(*exec.Cmd){setup, e.Prepare} {
		if change != nil {
			change(cmd)
		}
	}
	if err := cmd.Run(); err != nil {
		if output := strings.TrimSpace(stderr.String()); output != "" {
			err = errors.New(output)
		}
		return "", fmt.Errorf("%s: %w", strings.Join(argv[:2], " "), cmp.Or(ctx.Err(), err))
	}
	return strings.TrimSpace(stdout.String()), nil
}
