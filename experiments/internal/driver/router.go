package driver

import (
	"context"
	"sync"
)

// router tells requests who leads, and holds them while nobody does.
type router struct {
	lost chan struct{} // signalled when a request finds that the leader is gone

	mu     sync.Mutex
	leader *member
	found  chan struct{} // closed when leader is next set
}

func newRouter() *router {
	return &router{lost: make(chan struct{}, 1), found: make(chan struct{})}
}

// await returns the leader, or nil if ctx ends first.
func (r *router) await(ctx context.Context) *member {
	for ctx.Err() == nil {
		r.mu.Lock()
		leader, found := r.leader, r.found
		r.mu.Unlock()
		if leader != nil {
			return leader
		}
		select {
		case <-found:
		case <-ctx.Done():
		}
	}
	return nil
}

// set names the leader, or with nil says that there is none.
func (r *router) set(leader *member) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.leader == nil && leader != nil {
		close(r.found)
		r.found = make(chan struct{})
	}
	r.leader = leader
}

// suspect stops sending to a node until it is seen to lead again.
func (r *router) suspect(m *member) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.leader != m {
		return
	}
	r.leader = nil
	select {
	case r.lost <- struct{}{}:
	default:
	}
}
