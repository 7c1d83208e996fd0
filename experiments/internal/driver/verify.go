package driver

import (
	"context"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/check"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport/topology"
)

// verify heals the cluster, reads every node's own copy and runs the checks.
func (d *driver) verify(ctx context.Context) error {
	if err := d.heal(ctx, topology.Network{}); err != nil {
		return err
	}
	var b barrier
	if _, err := d.converge(ctx, func(leader *member) bool { return leader != nil && b.passed(ctx, d, leader) }); err != nil {
		return err
	}
	// A write that timed out can still commit. Read again if one did meanwhile.
	var finals []check.Final
	if _, err := d.await(ctx, callTimeout, func(*member) bool {
		finals = d.readAll(ctx, &b)
		d.look(ctx)
		return !slices.ContainsFunc(finals, func(f check.Final) bool {
			return f.Checkpoint.Commands != finals[0].Checkpoint.Commands || f.Checkpoint != checkpoint(d.member(f.Node).status)
		})
	}); err != nil {
		return err
	}
	if err := d.log.conclude(d.point.Nodes, finals); err != nil {
		return fmt.Errorf("keeping the evidence of a violation: %w", err)
	}
	if why := predict.WhyLeaderless(d.point); d.log.committed == 0 && why != "" {
		return noLeaderError{"no leader lasted long enough to commit a request: " + why}
	}
	return nil
}

// readAll leaves out a node that is behind or cannot be read, which the checks
// call unknown.
func (d *driver) readAll(ctx context.Context, b *barrier) []check.Final {
	var finals []check.Final
	for _, m := range d.members {
		if !b.applied(m) {
			continue
		}
		if final, err := d.read(ctx, m); err == nil {
			finals = append(finals, final)
		}
	}
	return finals
}

func (d *driver) read(ctx context.Context, m *member) (check.Final, error) {
	const mostBytes = 4 << 20 // of one reply
	w := d.point.Workload
	final := check.Final{Node: m.name, Checkpoint: checkpoint(m.status), Keys: map[int]check.Held{}}
	for first, step := 0, mostBytes/(w.Size+256); first < w.Keys; first += step {
		keys := make([]string, min(step, w.Keys-first))
		for i := range keys {
			keys[i] = d.space.Key(first + i)
		}
		var items map[string]node.Item
		if err := d.tell(ctx, m, func(ctx context.Context, m *member) (err error) {
			items, err = m.Values(ctx, keys)
			return err
		}); err != nil {
			return final, err
		}
		for i, key := range keys {
			if item, ok := items[key]; ok {
				final.Keys[first+i] = check.Held{Value: d.space.Writer(item.Value), Writes: item.Writes}
			}
		}
	}
	return final, nil
}

// dropKeys deletes what the workload wrote.
func (d *driver) dropKeys(ctx context.Context) {
	_, _ = d.await(ctx, callTimeout, func(leader *member) bool {
		if leader == nil {
			return false
		}
		_, err := leader.Submit(ctx, node.Command{Op: node.DeletePrefix, Key: d.space.Prefix})
		return err == nil
	})
}
