package packet

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/radio"
)

var _ transport.SharedChannel = (*Network)(nil)

// outcome is what became of a message, and whom to tell.
type outcome struct {
	done func(transport.Cause)
	lost transport.Cause
}

// Send implements [transport.SharedChannel], so that the wrapper's messages contend
// for the air as packets do. A closed network never calls done.
func (n *Network) Send(from, to raft.ServerID, bytes int, done func(lost transport.Cause)) {
	n.lock()
	defer n.unlock()
	switch sender, receiver := n.byName[string(from)], n.byName[string(to)]; {
	case n.closed:
	case sender == nil || receiver == nil:
		n.settled = append(n.settled, outcome{done, transport.CauseUnreachable})
	default:
		n.medium.Offer(n.now, medium.Packet[payload]{From: sender.node, To: receiver.node, Bytes: bytes, AirOnly: true, Payload: payload{done: done}})
	}
}

// SetNeighbour gives another network, which every host hears, a share of the shared channel.
func (n *Network) SetNeighbour(share radio.Probability) {
	n.lock()
	defer n.unlock()
	n.medium.SetNeighbour(n.now, share)
}

// Busy returns for how long the shared channel has had a frame on the air.
func (n *Network) Busy() time.Duration {
	n.lock()
	defer n.unlock()
	return n.medium.Busy(n.now)
}

// ClearQueues drops all that the hosts have yet to send.
func (n *Network) ClearQueues() {
	n.lock()
	defer n.unlock()
	for _, h := range n.hosts {
		n.medium.SetDown(n.now, h.node, true)
		n.medium.SetDown(n.now, h.node, h.down != nil)
	}
}
