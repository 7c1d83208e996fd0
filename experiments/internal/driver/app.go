package driver

// This file has all that differs between the key-value store, whose keys the
// checks can read, and a user's application, whose entries they trace.

import (
	"context"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/check"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport/topology"
)

// userApp reports whether the application is not the key-value store.
func (d *driver) userApp() bool { return d.point.App.Name != "" }

// noop returns a command that changes nothing.
func (d *driver) noop() []byte {
	if d.userApp() {
		return nil
	}
	return kv.Command{Op: kv.Get, Key: d.runName}.Encode()
}

// healedLinks returns the lossless links over which the nodes catch up for the
// checks. With no delay, they would all apply the last commands at one instant
// of virtual time, which hides a state machine that reads the clock.
func (d *driver) healedLinks() (links topology.Network) {
	if d.userApp() {
		links.Default.Delay = time.Millisecond
	}
	return links
}

// command returns the application's command for a request.
func (d *driver) command(call *check.Call) ([]byte, error) {
	call.Input = workload.Input(d.point.Workload, d.runName, &call.Request)
	command, err := workload.Command(d.App, d.point, call.Input)
	if d.userApp() {
		call.Command = node.Abbreviate(command)
	}
	return command, errclass.BadInput(err)
}

func (d *driver) noteResult(call *check.Call, result []byte) {
	if d.userApp() {
		call.Result = node.Abbreviate(result)
	} else {
		call.Saw = workload.Writer(d.point.Workload, result)
	}
}

// readState fills in what a node's own state machine holds.
func (d *driver) readState(ctx context.Context, m *member, final *check.Final, snapshots int) error {
	if d.userApp() {
		return d.call(ctx, m, func(ctx context.Context, m *member) (err error) {
			final.State, err = m.HashState(ctx, snapshots)
			return err
		})
	}
	const mostBytes = 4 << 20 // held at once
	w := d.point.Workload
	final.Keys = map[int]check.Held{}
	for first, step := 0, mostBytes/(w.Size+256); first < w.Keys; first += step {
		keys := make([]string, min(step, w.Keys-first))
		for i := range keys {
			keys[i] = kv.Key(d.runName, first+i)
		}
		var items map[string]kv.Item
		if err := d.call(ctx, m, func(ctx context.Context, m *member) (err error) {
			items, err = kv.Values(ctx, m, keys)
			return err
		}); err != nil {
			return err
		}
		for i, key := range keys {
			if item, ok := items[key]; ok {
				final.Keys[first+i] = check.Held{Value: workload.Writer(w, append([]byte{}, item.Value...)), Writes: item.Writes}
			}
		}
	}
	return nil
}

// dropKeys deletes what the workload wrote to the key-value store.
func (d *driver) dropKeys(ctx context.Context) {
	if d.userApp() {
		return
	}
	_, _ = d.await(ctx, callTimeout, func(leader *member) bool {
		if leader == nil {
			return false
		}
		_, err := leader.Submit(ctx, kv.Command{Op: kv.DeletePrefix, Key: d.runName}.Encode())
		return err == nil
	})
}
