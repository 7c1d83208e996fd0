package transport

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// ErrLost is what a call returns when its request or its reply was lost. The
// caller cannot tell which.
var ErrLost = errors.New("transport: no reply")

// errNoPreVote contains "unexpected command", by which Raft recognises a peer
// without pre-vote. It then goes on to the real vote, as it would on the bare inner transport.
var errNoPreVote = errors.New("transport: unexpected command: the inner transport has no pre-vote")

// Transport is a [raft.Transport] on lossy links.
type Transport struct {
	inner raft.Transport
	cfg   Config

	closed    chan struct{}
	closeOnce sync.Once
	closeErr  error
	workers   sync.WaitGroup

	mu    sync.RWMutex // also orders new workers before Close
	peers map[raft.ServerID]*peer
}

var _ interface {
	raft.Transport
	raft.WithPreVote
	raft.WithClose
} = (*Transport)(nil)

// Wrap returns a transport that sends through inner whatever survives the
// links of cfg. Closing it closes inner.
func Wrap(inner raft.Transport, cfg Config) (*Transport, error) {
	if inner == nil {
		return nil, errors.New("transport: the inner transport is nil")
	}
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Window = cmp.Or(cfg.Window, DefaultWindow)
	cfg.Retry = cmp.Or(cfg.Retry, DefaultRetry)
	return &Transport{inner: inner, cfg: cfg, closed: make(chan struct{}), peers: map[raft.ServerID]*peer{}}, nil
}

// Close implements [raft.WithClose]. Calls that are waiting on a link fail
// at once, and it returns when the transport's goroutines have ended. It may
// be called more than once.
func (t *Transport) Close() error {
	t.closeOnce.Do(func() {
		t.mu.Lock()
		close(t.closed)
		t.mu.Unlock()
		if c, ok := t.inner.(raft.WithClose); ok {
			t.closeErr = c.Close()
		}
	})
	t.workers.Wait()
	return t.closeErr
}

// spawn runs each job on a goroutine that Close waits for. Once the transport
// is closed it runs none and returns false.
func (t *Transport) spawn(jobs ...func()) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if isClosed(t.closed) {
		return false
	}
	for _, job := range jobs {
		t.workers.Go(job)
	}
	return true
}

// Consumer implements [raft.Transport].
func (t *Transport) Consumer() <-chan raft.RPC { return t.inner.Consumer() }

// LocalAddr implements [raft.Transport].
func (t *Transport) LocalAddr() raft.ServerAddress { return t.inner.LocalAddr() }

// EncodePeer implements [raft.Transport].
func (t *Transport) EncodePeer(id raft.ServerID, addr raft.ServerAddress) []byte {
	return t.inner.EncodePeer(id, addr)
}

// DecodePeer implements [raft.Transport].
func (t *Transport) DecodePeer(b []byte) raft.ServerAddress { return t.inner.DecodePeer(b) }

// SetHeartbeatHandler implements [raft.Transport]; see [Config.HeartbeatFastPath].
func (t *Transport) SetHeartbeatHandler(handle func(raft.RPC)) {
	if t.cfg.HeartbeatFastPath {
		t.inner.SetHeartbeatHandler(handle)
	}
}

// AppendEntries implements [raft.Transport].
func (t *Transport) AppendEntries(id raft.ServerID, addr raft.ServerAddress, args *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	req := *args
	c := rpc[raft.AppendEntriesRequest, raft.AppendEntriesResponse]{t: t, peer: t.peer(id), addr: addr, inner: t.inner.AppendEntries}
	if len(req.Entries) == 0 {
		return c.call(&req, resp, FrameOverhead, false)
	}
	req.Entries = slices.Clone(req.Entries)
	err := c.call(&req, resp, FrameOverhead+entriesBytes(req.Entries), c.peer.swapAppendLost(true))
	c.peer.swapAppendLost(err != nil)
	t.notifyAppend(id, &req, err == nil && resp.Success)
	return err
}

// RequestVote implements [raft.Transport].
func (t *Transport) RequestVote(id raft.ServerID, addr raft.ServerAddress, args *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return callSmall(t, id, addr, *args, resp, t.inner.RequestVote)
}

// RequestPreVote implements [raft.WithPreVote].
func (t *Transport) RequestPreVote(id raft.ServerID, addr raft.ServerAddress, args *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	inner, ok := t.inner.(raft.WithPreVote)
	if !ok {
		return errNoPreVote
	}
	return callSmall(t, id, addr, *args, resp, inner.RequestPreVote)
}

// TimeoutNow implements [raft.Transport].
func (t *Transport) TimeoutNow(id raft.ServerID, addr raft.ServerAddress, args *raft.TimeoutNowRequest, resp *raft.TimeoutNowResponse) error {
	return callSmall(t, id, addr, *args, resp, t.inner.TimeoutNow)
}

func (t *Transport) notifyAppend(to raft.ServerID, req *raft.AppendEntriesRequest, firstTry bool) {
	if t.cfg.OnAppend != nil && len(req.Entries) > 0 {
		t.cfg.OnAppend(to, req, firstTry)
	}
}

func (t *Transport) peer(id raft.ServerID) *peer {
	t.mu.RLock()
	p := t.peers[id]
	t.mu.RUnlock()
	if p != nil {
		return p
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.peers[id] == nil {
		t.peers[id] = newPeer(&t.cfg, id)
	}
	return t.peers[id]
}

// sleepUntil waits until at, and fails if the transport closes.
func (t *Transport) sleepUntil(at time.Time) error {
	s := sleeper{stop: t.closed}
	if !s.until(at) {
		return raft.ErrTransportShutdown
	}
	return nil
}

// sleeper reuses one timer for many waits.
type sleeper struct {
	stop  <-chan struct{}
	timer *time.Timer
}

// until waits until at. It returns false if stop was closed first.
func (s *sleeper) until(at time.Time) bool {
	d := time.Until(at)
	if d <= 0 {
		return !isClosed(s.stop)
	}
	if s.timer == nil {
		s.timer = time.NewTimer(d)
	} else {
		s.timer.Reset(d)
	}
	select {
	case <-s.timer.C:
		return true
	case <-s.stop:
		s.timer.Stop()
		return false
	}
}

// signal wakes the goroutine that waits on c, or the next that does. c has room for one.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
