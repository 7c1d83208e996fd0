package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/janitor"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/transport/packet"
)

// owned is a cluster of processes or containers that were started for one run.
type owned struct {
	access  client.Options
	nodes   []*ownedNode
	network *packet.Network // nil unless the nodes use the kernel's TCP
	janitor *janitor.Janitor
	held    []io.Closer // closed last to first, before the janitor cleans up
}

func newOwned(app string, resources janitor.Resources) (*owned, error) {
	j, err := janitor.Start(resources)
	if err != nil {
		return nil, err
	}
	return &owned{access: client.Options{Token: rand.Text(), App: app}, janitor: j}, nil
}

func (o *owned) add(name string, h host) {
	o.nodes = append(o.nodes, &ownedNode{name: name, access: o.access, host: h})
}

// ready returns the cluster once every node answers, and otherwise closes it.
func (o *owned) ready(ctx context.Context) (Cluster, error) {
	for _, n := range o.nodes {
		if err := n.connect(ctx); err != nil {
			return nil, errors.Join(err, o.Close())
		}
	}
	return o, nil
}

func (o *owned) find(name string) *ownedNode {
	return o.nodes[slices.IndexFunc(o.nodes, func(n *ownedNode) bool { return n.name == name })]
}

func (o *owned) Member(name string) Member                    { return o.find(name) }
func (o *owned) Start(ctx context.Context, name string) error { return o.find(name).start(ctx) }

// Kill silences the node first, as a power cut would. Its kernel would otherwise
// close the connections, and tell the peers at once.
func (o *owned) Kill(ctx context.Context, name string) error {
	if o.network != nil {
		o.network.Host(name).Crash()
	}
	return o.find(name).kill(ctx)
}

// Close also reports a node that stopped though nobody killed it, since the
// run then measured a crash that its scenario does not have.
func (o *owned) Close() error {
	if o.janitor == nil {
		return nil
	}
	var errs []error
	for _, n := range o.nodes {
		if err := n.release(); err != nil {
			errs = append(errs, fmt.Errorf("%s stopped by itself: %w", n.name, err))
		}
	}
	for _, h := range slices.Backward(o.held) {
		errs = append(errs, h.Close())
	}
	errs = append(errs, o.janitor.Close())
	o.janitor = nil
	return errors.Join(errs...)
}
