package grpcnet

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

func pipelineTo(t *testing.T, peer receiver) raft.AppendPipeline {
	p, err := peersWith(t, peer).Pipeline(t.Context(), peerName)
	must(t, err)
	t.Cleanup(func() { must(t, p.Close()) })
	return p
}

func send(p raft.AppendPipeline, seq uint64) (raft.AppendFuture, error) {
	return p.AppendEntries(&raft.AppendEntriesRequest{PrevLogEntry: seq}, new(raft.AppendEntriesResponse))
}

func TestPipelineKeepsOrderAndDoesNotWaitForReplies(t *testing.T) {
	const total, ahead = 5 * pipelineDepth, pipelineDepth / 2
	release := make(chan struct{})
	var arrived uint64
	p := pipelineTo(t, func(_ context.Context, req raftrpc.Message, _ io.Reader) (raftrpc.Message, error) {
		<-release
		arrived++
		return &raft.AppendEntriesResponse{Term: req.(*raft.AppendEntriesRequest).PrevLogEntry, LastLog: arrived - 1}, nil
	})
	go func() {
		for seq := range uint64(total) {
			if _, err := send(p, seq); err != nil {
				t.Error(err)
			}
			if seq == ahead {
				close(release)
			}
		}
	}()
	for seq := range uint64(total) {
		f := <-p.Consumer()
		must(t, f.Error())
		if r := f.Response(); f.Request().PrevLogEntry != seq || r.Term != seq || r.LastLog != seq {
			t.Fatalf("place %d holds request %d, with the reply to %d, which arrived in place %d", seq, f.Request().PrevLogEntry, r.Term, r.LastLog)
		}
	}
}

func TestPipelineEndsAtTheFirstFailure(t *testing.T) {
	release := make(chan struct{})
	p := pipelineTo(t, func(_ context.Context, req raftrpc.Message, _ io.Reader) (raftrpc.Message, error) {
		if <-release; req.(*raft.AppendEntriesRequest).PrevLogEntry == 1 {
			return nil, raftrpc.ErrDown
		}
		return &raft.AppendEntriesResponse{Success: true}, nil
	})
	for seq := range uint64(3) {
		_, err := send(p, seq)
		must(t, err)
	}
	close(release)
	must(t, (<-p.Consumer()).Error())
	if err := (<-p.Consumer()).Error(); err == nil || !strings.Contains(err.Error(), raftrpc.ErrDown.Error()) {
		t.Errorf("the failed append got %v", err)
	}
	if (<-p.Consumer()).Error() == nil {
		t.Error("the append behind it succeeded")
	}
	if _, err := send(p, 3); err == nil {
		t.Error("a broken pipeline took another append")
	}
}

func TestClosingAPipelineWakesEveryone(t *testing.T) {
	p := pipelineTo(t, func(ctx context.Context, _ raftrpc.Message, _ io.Reader) (raftrpc.Message, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	})
	futures := make(chan raft.AppendFuture, 2*pipelineDepth)
	go func() {
		defer close(futures)
		for f, err := send(p, 0); err == nil; f, err = send(p, 0) {
			futures <- f
		}
	}()
	var waiting []raft.AppendFuture
	for f := range futures {
		if waiting = append(waiting, f); len(waiting) == pipelineDepth {
			must(t, p.Close())
		}
	}
	for _, f := range waiting {
		if f.Error() == nil {
			t.Fatal("an unanswered append succeeded")
		}
	}
}
