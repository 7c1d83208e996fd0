package driver

import (
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// counters measure the traffic, and the effect of faults.
type counters struct {
	links                    []transport.LinkStats
	slow, failed             uint64 // writes
	tcpTimeouts, rpcTimeouts uint64
}

func (c counters) plus(o counters) counters {
	return counters{topology.AddStats(c.links, o.links), c.slow + o.slow, c.failed + o.failed, c.tcpTimeouts + o.tcpTimeouts, c.rpcTimeouts + o.rpcTimeouts}
}

func (c counters) minus(o counters) counters {
	return counters{topology.SubtractStats(c.links, o.links), c.slow - o.slow, c.failed - o.failed, c.tcpTimeouts - o.tcpTimeouts, c.rpcTimeouts - o.rpcTimeouts}
}

func (m *member) counters() counters {
	n := m.status.Counts
	return m.earlier.plus(counters{m.status.Links, n.SlowWrites, n.FailedWrites, n.TCPTimeouts, n.RPCTimeouts})
}

// counters adds up those of the packet network, and of all nodes as of the last poll.
func (d *driver) counters() counters {
	all := counters{links: d.links.stats()}
	for _, m := range d.members {
		all = all.plus(m.counters())
	}
	return all
}
