package cluster

import (
	"context"
	"errors"
	"testing"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
)

var errEnded = errors.New("ended")

// inProcess is the host of the node n1 of a cluster in this process.
type inProcess struct {
	cluster *servertest.Cluster
	stopped error
}

func (h *inProcess) Start(context.Context) error {
	h.cluster.Restart("n1")
	h.stopped = nil
	return nil
}

func (h *inProcess) Kill(context.Context) error {
	h.cluster.Stop("n1")
	h.stopped = errEnded
	return nil
}

func (h *inProcess) Address(context.Context) (string, error) { return h.cluster.Address("n1"), nil }
func (h *inProcess) Stopped(context.Context) error           { return h.stopped }

func connectedNode(t *testing.T) *ownedNode {
	t.Helper()
	n := &ownedNode{name: "n1", access: client.Options{Token: "secret"}, host: &inProcess{cluster: servertest.Start(t, "secret", nil)}}
	if err := n.connect(t.Context()); err != nil {
		t.Fatal(err)
	}
	return n
}

func TestOneHandleOutlivesAKill(t *testing.T) {
	n, ctx := connectedNode(t), t.Context()
	before, err := n.Status(ctx, "")
	if err := errors.Join(err, n.kill(ctx)); err != nil {
		t.Fatal(err)
	}
	if _, err := n.Submit(ctx, kv.Command{Op: kv.Get, Key: "k"}.Encode()); !errors.Is(err, node.ErrNotLeader) {
		t.Errorf("a killed node surely takes no command, yet: %v", err)
	}
	if err := n.start(ctx); err != nil {
		t.Fatal(err)
	}
	if after, err := n.Status(ctx, ""); err != nil || after.Boot == before.Boot {
		t.Errorf("want the status of a new boot: %+v, %v", after, err)
	}
	if err := n.release(); err != nil {
		t.Error(err)
	}
}

func TestOnlyADeathThatNobodyAskedForIsReported(t *testing.T) {
	asked, unasked := connectedNode(t), connectedNode(t)
	if err := errors.Join(asked.kill(t.Context()), asked.release(), unasked.host.Kill(t.Context())); err != nil {
		t.Fatal(err)
	}
	if err := unasked.release(); !errors.Is(err, errEnded) {
		t.Errorf("error %v", err)
	}
}
