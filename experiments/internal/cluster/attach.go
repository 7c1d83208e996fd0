package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
)

// attachTimeout bounds the first answer from each node.
const attachTimeout = 20 * time.Second

// attached is a cluster that somebody else started, and that Close leaves running.
type attached struct {
	conns   []*client.Conn
	members map[string]Member
}

// Attach reaches nodes that are already running. A node with no address of its
// own is called through the first of addresses, which must not be empty.
func Attach(ctx context.Context, nodes, addresses []string, opts client.Options) (Cluster, error) {
	a := &attached{members: map[string]Member{}}
	if err := a.reach(ctx, nodes, addresses, opts); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

func (a *attached) reach(ctx context.Context, nodes, addresses []string, opts client.Options) error {
	dialled := make([]node.Status, len(addresses))
	for i, address := range addresses {
		conn, err := client.Dial(address, opts)
		if err != nil {
			return errclass.BadInput(err)
		}
		a.conns = append(a.conns, conn)
		if dialled[i], err = firstStatus(ctx, conn.Node("")); err != nil {
			return explainRefusal(err)
		}
		if err := sameMembers(address, dialled[i].Members, nodes); err != nil {
			return err
		}
		if theirs, ours := cmp.Or(dialled[i].App, kv.Name), cmp.Or(opts.App, kv.Name); theirs != ours {
			return errclass.BadInput(fmt.Errorf("the cluster at %s runs the application %q, and this program %q; attach with the program that the nodes run", address, theirs, ours))
		}
		a.members[dialled[i].Name] = conn.Node("")
	}
	for _, name := range nodes {
		relayed := a.conns[0].Node(name)
		status, err := firstStatus(ctx, relayed)
		if err != nil {
			return fmt.Errorf("%s cannot be reached through %s: %w; a run needs every node, so start it or mend its --peer address", name, addresses[0], err)
		}
		if i := slices.IndexFunc(dialled, func(s node.Status) bool { return s.Name == name && s.Boot != status.Boot }); i >= 0 {
			return errclass.BadInput(fmt.Errorf("the nodes at %s and %s are in two clusters with the same names; give addresses of one", addresses[0], addresses[i]))
		}
		if a.members[name] == nil {
			a.members[name] = relayed
		}
	}
	return nil
}

func firstStatus(ctx context.Context, m Member) (node.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, attachTimeout)
	defer cancel()
	return m.Status(ctx, "")
}

func explainRefusal(err error) error {
	if errors.Is(err, client.ErrToken) {
		return errclass.BadInput(err)
	}
	return fmt.Errorf("%w; check the address, that the node is running, and whether it uses TLS", err)
}

func sameMembers(address string, members, nodes []string) error {
	if slices.Equal(slices.Sorted(slices.Values(members)), slices.Sorted(slices.Values(nodes))) {
		return nil
	}
	return errclass.BadInput(fmt.Errorf("the cluster at %s has the nodes %q and the scenario has %q; list the cluster's under `nodes`, or attach to another", address, members, nodes))
}

func (a *attached) Member(name string) Member { return a.members[name] }

func (a *attached) Close() error {
	var errs []error
	for _, conn := range a.conns {
		errs = append(errs, conn.Close())
	}
	a.conns = nil
	return errors.Join(errs...)
}
