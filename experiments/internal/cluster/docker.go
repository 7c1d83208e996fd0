package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/raftwave/raftwave/experiments/internal/compose"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/janitor"
)

// ErrNoDocker marks the error of a machine that cannot run containers.
var ErrNoDocker = errors.New("no Docker")

// Docker makes an image of this binary and starts a container for each node,
// with BoltDB on a volume and gRPC on a network of their own. The cluster is a
// [Killer].
func Docker(ctx context.Context, app string, nodes []string) (Cluster, error) {
	tool, err := findDocker(ctx)
	if err != nil {
		return nil, errclass.Mark(ErrNoDocker, err)
	}
	name := janitor.NewName()
	o, err := newOwned(app, janitor.Resources{Project: name})
	if err != nil {
		return nil, err
	}
	project := compose.Project{Engine: compose.Engine{Prepare: o.janitor.Watch}, Name: name}
	containers, err := project.Up(ctx, tool, nodes, o.access.Token)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the containers: %w", err), o.Close())
	}
	for i, c := range containers {
		o.add(nodes[i], c)
	}
	return o.ready(ctx)
}

func findDocker(ctx context.Context) (compose.Tool, error) {
	var engine compose.Engine
	if err := compose.CheckHost(); err != nil {
		return nil, err
	}
	if err := engine.CheckLocal(ctx); err != nil {
		return nil, err
	}
	if err := engine.Check(ctx); err != nil {
		return nil, err
	}
	return engine.FindTool(ctx)
}
