package raftrpc

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"
)

// pair is endpoints a and b. Nothing answers for b until the test does.
type pair struct {
	a, b         *Endpoint
	aGate, bGate Gate
}

func withPair(t *testing.T, test func(*testing.T, *pair)) {
	synctest.Test(t, func(t *testing.T) {
		p, wire := &pair{}, Memory{}
		p.a, p.b = NewEndpoint("a", wire, &p.aGate), NewEndpoint("b", wire, &p.bGate)
		wire["a"], wire["b"] = p.a, p.b
		defer p.a.Close()
		test(t, p)
	})
}

// heartbeat starts a call from a, and returns when it can go no further.
func (p *pair) heartbeat(to raft.ServerAddress) <-chan error {
	done := make(chan error, 1)
	go func() {
		var resp raft.AppendEntriesResponse
		err := p.a.AppendEntries("", to, &raft.AppendEntriesRequest{Term: 1}, &resp)
		if err == nil && !resp.Success {
			err = errors.New("the response was not handed back")
		}
		done <- err
	}()
	synctest.Wait()
	return done
}

func accept(rpc raft.RPC) { rpc.Respond(&raft.AppendEntriesResponse{Success: true}, nil) }

func TestCallsThatFail(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		refusal := errors.New("refused")
		call := p.heartbeat("b")
		rpc := <-p.b.Consumer()
		rpc.Respond(nil, refusal)
		if err := <-call; !errors.Is(err, refusal) {
			t.Errorf("refused by Raft: %v", err)
		}
		call = p.heartbeat("b")
		rpc = <-p.b.Consumer()
		rpc.Respond(&raft.TimeoutNowResponse{}, nil)
		if err := <-call; err == nil {
			t.Error("an answer of the wrong kind passed")
		}
		call = p.heartbeat("b")
		_ = p.b.Close()
		for what, call := range map[string]<-chan error{"closing": call, "closed": p.heartbeat("b"), "unknown": p.heartbeat("c")} {
			if err := <-call; !errors.Is(err, ErrDown) {
				t.Errorf("%s peer: %v", what, err)
			}
		}
	})
}

func TestEitherGateHoldsACall(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.b.SetHeartbeatHandler(accept)
		for _, gate := range []*Gate{&p.aGate, &p.bGate} {
			gate.Set(true)
			start := time.Now()
			if err := <-p.heartbeat("b"); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != CallTimeout {
				t.Errorf("at a shut gate: %v after %v", err, time.Since(start))
			}
			call := p.heartbeat("b")
			gate.Set(false)
			if err := <-call; err != nil {
				t.Errorf("after it opened: %v", err)
			}
		}
	})
}

func TestClosingTheCallerEndsItsCall(t *testing.T) {
	for name, hang := range map[string]func(*pair){
		"paused":    func(p *pair) { p.bGate.Set(true) },
		"not taken": func(*pair) {},
		"no answer": func(p *pair) { go func() { <-p.b.Consumer() }() },
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(t *testing.T, p *pair) {
				hang(p)
				call, start := p.heartbeat("b"), time.Now()
				_ = p.a.Close()
				if err := <-call; err == nil || time.Since(start) > 0 {
					t.Errorf("%v after %v", err, time.Since(start))
				}
			})
		})
	}
}
