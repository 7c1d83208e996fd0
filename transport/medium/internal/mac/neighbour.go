package mac

import (
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

const (
	// maxBacklog is enough that a neighbour which wants all the air gets over 99% of it.
	maxBacklog = 256
	// mtu is the most that a neighbour's frame carries, if the standard allows as much.
	mtu = 1500
)

// neighbour is another network on the channel. Its frames arrive as a Poisson process
// and have no ACKs. It contends as a node does, but it never gives up, and once it has
// the channel it sends its backlog without a gap, so that it can take any share.
type neighbour struct {
	*station
	share radio.Probability
	size  radio.Frame
}

func newNeighbour(s *station) neighbour {
	c := s.air.standard.Channel()
	_, _, size := c.Fragments(min(c.FrameSize, mtu))
	return neighbour{station: s, size: size}
}

func (n *neighbour) setShare(share radio.Probability) {
	if share == n.share {
		return
	}
	n.share = share
	n.scheduleArrival()
	switch {
	case share > 0:
	case n.state == sending:
		n.queue.len = 1
	default:
		n.queue.len = 0
		n.nextAttempt()
	}
}

func (n *neighbour) scheduleArrival() {
	a, at := n.air, never
	if n.share > 0 {
		const longest = 1 << 60 // a tiny share must not overflow the time
		at = a.now + time.Duration(min(n.rng.ExpFloat64()*float64(n.size.Airtime)/float64(n.share), longest))
	}
	a.timers.set(len(a.timers.due)-1, at)
}

func (n *neighbour) arrive() {
	if n.queue.len < maxBacklog {
		*n.queue.push() = packet{last: n.size, fragmentsLeft: 1, settled: true, draws: n.rng.Uint64()}
	}
	if n.state == idle {
		n.nextAttempt()
	}
	n.scheduleArrival()
}

func (n *neighbour) sent() {
	if n.queue.pop(); n.queue.len > 0 && len(n.air.frames) == 0 {
		n.send(0)
		return
	}
	n.access.finished(false, false)
	n.nextAttempt()
}
