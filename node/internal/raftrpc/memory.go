package raftrpc

import (
	"context"
	"io"
	"time"

	"github.com/hashicorp/raft"
)

// Memory is a [Peers] between the nodes of one process, by name. Fill it before
// any of them starts.
type Memory map[string]Receiver

// Call implements [Peers].
func (m Memory) Call(ctx context.Context, to string, req Message, body io.Reader) (Message, error) {
	peer := m[to]
	if peer == nil {
		return nil, ErrDown
	}
	reply, err := peer.Receive(ctx, req, body)
	throttleRejection(reply)
	return reply, err
}

// throttleRejection holds back a rejection, which Raft answers with another append at once.
// On links without delay, two nodes that never agree would stop the virtual clock.
func throttleRejection(reply Message) {
	if r, ok := reply.(*raft.AppendEntriesResponse); ok && !r.Success {
		time.Sleep(500 * time.Microsecond)
	}
}

// Pipeline implements [Peers]. A call takes no time here, so there is none.
func (Memory) Pipeline(context.Context, string) (raft.AppendPipeline, error) {
	return nil, raft.ErrPipelineReplicationNotSupported
}
