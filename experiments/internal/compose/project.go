package compose

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// Project is the image, containers, network and volumes of one run.
type Project struct {
	Engine Engine
	Name   string
	// TUNFolder, if set, is the absolute path at which the run takes TUN devices.
	// Each node then gets what it needs to make one.
	TUNFolder string
}

// Up makes an image of the running binary and starts an idle node for each
// name. It returns their containers, in the same order. After an error too,
// the project must be removed.
func (p Project) Up(ctx context.Context, tool Tool, names []string, token string) ([]Container, error) {
	nodes := make([]Node, len(names))
	for i, name := range names {
		nodes[i].Name = name
	}
	file, err := layout{Image: p.Name, Run: p.Name, TUNFolder: p.TUNFolder}.write(nodes)
	if err != nil {
		return nil, err
	}
	if err := p.Engine.BuildImage(ctx, p.Name, runLabel+"="+p.Name); err != nil {
		return nil, err
	}
	err = p.Engine.change(ctx, func(cmd *exec.Cmd) {
		cmd.Stdin = bytes.NewReader(file)
		cmd.Env = append(os.Environ(), "RAFTWAVE_TOKEN="+token, "COMPOSE_HTTP_TIMEOUT="+strconv.Itoa(int(changeTimeout.Seconds())))
		cmd.Dir = "/" // away from the user's .env, which Compose would read
	}, slices.Concat(tool, []string{"--project-name", p.Name, "--file", "-", "up", "--detach"})...)
	if err != nil {
		return nil, err
	}
	var containers []Container
	for _, service := range serviceNames(nodes) {
		containers = append(containers, Container{p.Engine, p.Name + "-" + service})
	}
	return containers, nil
}

// Remove deletes whatever exists of the project.
func (p Project) Remove(ctx context.Context) error {
	return errors.Join(
		p.removeAll(ctx, "container", []string{"--all"}, []string{"--force"}),
		p.removeAll(ctx, "network", nil, nil),
		p.removeAll(ctx, "volume", nil, nil),
		p.removeAll(ctx, "image", nil, nil),
	)
}

func (p Project) removeAll(ctx context.Context, kind string, listFlags, removeFlags []string) error {
	filter := "label=" + runLabel + "=" + p.Name
	ids, err := p.Engine.query(ctx, append([]string{"docker", kind, "ls", "--quiet", "--filter", filter}, listFlags...)...)
	if err == nil && ids != "" {
		err = p.Engine.change(ctx, nil, slices.Concat([]string{"docker", kind, "rm"}, removeFlags, strings.Fields(ids))...)
	}
	if err != nil {
		return fmt.Errorf("removing each %s with the %s: %w", kind, filter, err)
	}
	return nil
}

// Container holds one node of a project.
type Container struct {
	engine Engine
	name   string
}

// Kill sends SIGKILL and returns when the container has stopped, if it had not already.
func (c Container) Kill(ctx context.Context) error {
	err := c.engine.change(ctx, nil, "docker", "kill", c.name)
	if err != nil && c.Stopped(ctx) == nil {
		return err
	}
	_, err = c.engine.query(ctx, "docker", "wait", c.name)
	return err
}

// Start runs the container again, on its old volume.
func (c Container) Start(ctx context.Context) error {
	return c.engine.change(ctx, nil, "docker", "start", c.name)
}

// Address returns where the host reaches the node. It changes at each start.
func (c Container) Address(ctx context.Context) (string, error) {
	return c.engine.query(ctx, "docker", "port", c.name, strconv.Itoa(nodePort)+"/tcp")
}

// Stopped returns an error with the end of the node's log if the container is
// known to have stopped.
func (c Container) Stopped(ctx context.Context) error {
	if running, _ := c.engine.query(ctx, "docker", "inspect", "--format", "{{.State.Running}}", c.name); running != "false" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	output, _ := c.engine.run(ctx, []string{"docker", "logs", "--tail", "10", c.name}, func(cmd *exec.Cmd) { cmd.Stderr = cmd.Stdout })
	return fmt.Errorf("its container stopped: %s", output)
}
