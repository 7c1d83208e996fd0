package prefer_test

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport/prefer"
)

var _ prefer.Inner = (*raft.NetworkTransport)(nil)

// start is all that an application changes.
func start(ctx context.Context, conf *raft.Config, fsm raft.FSM, store *raft.InmemStore, snapshots raft.SnapshotStore, stock prefer.Inner) (*raft.Raft, error) {
	trans := prefer.Leader("barn", stock)
	r, err := raft.NewRaft(conf, fsm, store, store, snapshots, trans)
	if err != nil {
		return nil, err
	}
	go trans.Run(ctx, r)
	return r, nil
}

func TestOnStockRaft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var members raft.Configuration
		var transports []*raft.InmemTransport
		for _, id := range []raft.ServerID{"barn", "gate", "well"} {
			addr, mine := raft.NewInmemTransport("")
			for _, other := range transports {
				mine.Connect(other.LocalAddr(), other)
				other.Connect(addr, mine)
			}
			members.Servers, transports = append(members.Servers, raft.Server{ID: id, Address: addr}), append(transports, mine)
		}
		var nodes []*raft.Raft
		for i, member := range members.Servers {
			conf := raft.DefaultConfig()
			conf.LocalID, conf.LogOutput = member.ID, io.Discard
			store, snapshots := raft.NewInmemStore(), raft.NewInmemSnapshotStore()
			if err := raft.BootstrapCluster(conf, store, store, snapshots, transports[i], members); err != nil {
				t.Fatal(err)
			}
			r, err := start(t.Context(), conf, &raft.MockFSM{}, store, snapshots, transports[i])
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = r.Shutdown().Error() }()
			nodes = append(nodes, r)
		}
		barn := nodes[0]
		time.Sleep(time.Minute)
		if err := barn.LeadershipTransfer().Error(); err != nil {
			t.Fatalf("barn should have the lead, and give it away: %v", err)
		}
		if time.Sleep(3 * time.Second); barn.State() == raft.Leader {
			t.Fatal("the lead came back without a wait")
		}
		time.Sleep(time.Minute)
		term := barn.CurrentTerm()
		if time.Sleep(10 * time.Minute); barn.State() != raft.Leader || barn.CurrentTerm() != term {
			t.Errorf("barn is %v, and the term went from %d to %d", barn.State(), term, barn.CurrentTerm())
		}
	})
}
