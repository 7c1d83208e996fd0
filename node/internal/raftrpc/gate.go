package raftrpc

import (
	"context"
	"sync/atomic"
	"time"
)

// CallTimeout is how long a call waits for a peer that does not answer, as on
// hashicorp/raft's own TCP transport at its usual setting.
const CallTimeout = 10 * time.Second

// Gate holds a paused node's traffic. The zero value is open.
type Gate struct {
	shut atomic.Pointer[chan struct{}] // closed on opening
}

// Set shuts or opens the gate. Calls to it must not overlap.
func (g *Gate) Set(shut bool) {
	switch was := g.shut.Load(); {
	case shut && was == nil:
		opened := make(chan struct{})
		g.shut.Store(&opened)
	case !shut && was != nil:
		g.shut.Store(nil)
		close(*was)
	}
}

// Pass waits until the gate is open.
func (g *Gate) Pass(ctx context.Context) error {
	opened := g.shut.Load()
	if opened == nil {
		return nil
	}
	select {
	case <-*opened:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
