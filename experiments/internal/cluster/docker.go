package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/raftwave/raftwave/experiments/internal/compose"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/transport/packet"
)

// ErrNoDocker marks the error of a machine that cannot run containers.
var ErrNoDocker = errors.New("no Docker")

// Docker makes an image of this binary and starts a container for each node,
// with BoltDB on a volume and gRPC on a network of their own. The cluster is a
// [Killer]. If network is not nil, each container also has a device on it.
func Docker(ctx context.Context, app string, nodes []string, network *packet.Network) (Cluster, error) {
	tool, err := findDocker(ctx)
	if err != nil {
		return nil, errclass.Mark(ErrNoDocker, err)
	}
	name := janitor.NewName()
	resources := janitor.Resources{Project: name}
	if network != nil {
		resources.Folder = filepath.Join(os.TempDir(), name)
	}
	o, err := newOwned(app, resources)
	if err != nil {
		return nil, err
	}
	project := compose.Project{Engine: compose.Engine{Prepare: o.janitor.Watch}, Name: name}
	if project.TUNFolder, err = o.acceptDevices(network, nodes, resources.Folder); err != nil {
		return nil, errors.Join(err, o.Close())
	}
	containers, err := project.Up(ctx, tool, nodes, o.access.Token)
	if err != nil && network != nil && ctx.Err() == nil {
		err = tun.Unsupported(fmt.Errorf("%w\nThe engine must give each container NET_ADMIN, the device %s (`modprobe tun`) and a mount of %s (under TMPDIR)", err, tun.DevicePath, project.TUNFolder))
	}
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
