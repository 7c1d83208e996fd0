package summary

import (
	"cmp"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Link is a directed link that carried frames.
type Link struct {
	From    string                     `json:"from"`
	To      string                     `json:"to"`
	Frames  uint64                     `json:"frames"`
	Bytes   uint64                     `json:"bytes"`
	Resent  uint64                     `json:"resent"`
	Dropped map[transport.Cause]uint64 `json:"dropped,omitempty"`
	Loss    Share                      `json:"loss"` // for any cause

	// Under a MAC: its data frames, each fragment and retry apart, and those that collided.
	Attempts   uint64 `json:"attempts,omitzero"`
	Collisions uint64 `json:"collisions,omitzero"`
}

// Node is what one node put on the air. Airtime and DutyCycle are null if it sent on a
// link that has no bit rate.
type Node struct {
	Node        string  `json:"node"`
	Airtime     Seconds `json:"airtime_s"`
	DutyCycle   Share   `json:"duty_cycle"` // the share of time for which it transmits
	BytesPerDay Amount  `json:"bytes_per_day"`
	*Battery            // nil unless it runs on one
}

func (p *Point) measureLinks(h *history) {
	var energy predict.Joules
	link, traffic := p.sentOn(), cmp.Or(h.traffic, &result.Event{})
	for _, l := range traffic.Links {
		from, to := string(l.From), string(l.To)
		p.Links = append(p.Links, Link{
			From: from, To: to, Frames: l.Frames, Bytes: l.Bytes, Resent: l.Resent, Dropped: l.Dropped,
			Loss: Share(topology.Loss(l)), Attempts: l.Attempts, Collisions: l.Collisions,
		})
		energy += p.radiated(l, link(l))
	}
	m, total, commits := p.Measured, topology.Total(traffic.Links), Amount(p.Measured.Committed)
	m.BytesPerCommit, m.PacketsPerCommit, m.EnergyPerCommit = Amount(total.Bytes)/commits, Amount(total.Frames)/commits, Amount(energy)/commits
	m.TCPRetransmissions, m.TCPTimeouts, m.RPCTimeouts = Amount(total.Resent), Amount(traffic.TCPTimeouts), Amount(traffic.RPCTimeouts)
	m.ChannelBusy, m.CollisionRate = h.load.Share(), Share(total.Collisions)/Share(total.Attempts)
	p.Total = total
}

// sentOn returns the link that counts are from, with the bit rate of a permanent fault if one timed them.
func (p *Point) sentOn() func(transport.LinkStats) transport.Link {
	own, faulty := p.Setup.Network.Lookup(), predict.Links(p.Setup)
	return func(sent transport.LinkStats) transport.Link {
		if sent.Airtime > 0 {
			return faulty(string(sent.From), string(sent.To))
		}
		return own(string(sent.From), string(sent.To))
	}
}

// radiated is NaN for a link that had a bit rate for part of the time.
func (p *Point) radiated(sent transport.LinkStats, l transport.Link) predict.Joules {
	if !p.HasMAC() && sent.Airtime == 0 {
		return predict.Joules(sent.Bytes) * predict.PerByte(p.Setup, l)
	}
	return predict.Joules(float64(airtime(sent, l.Channel)) * float64(predict.Power(p.Setup, l)))
}

func (p *Point) measureNodes(h *history) {
	if h.traffic == nil {
		return
	}
	m, link := p.Measured, p.sentOn()
	for _, name := range p.Setup.Nodes {
		p.Nodes = append(p.Nodes, Node{Node: name})
	}
	for _, l := range h.traffic.Links {
		if i := slices.Index(p.Setup.Nodes, string(l.From)); i >= 0 {
			n := &p.Nodes[i]
			n.Airtime += airtime(l, link(l).Channel)
			n.BytesPerDay += Amount(l.Bytes) * Amount(seconds(24*time.Hour)/m.Duration)
		}
	}
	for i := range p.Nodes {
		n := &p.Nodes[i]
		n.DutyCycle = Share(n.Airtime / m.Duration)
		m.DutyCycleMax = max(m.DutyCycleMax, n.DutyCycle)
	}
}

func airtime(sent transport.LinkStats, c radio.Channel) Seconds {
	switch {
	case c.MAC.Standard != radio.NoMAC:
		return seconds(sent.Airtime)
	case c.BitRate == 0:
		return none[Seconds]()
	}
	// The recorded time is longer if a fault lowered the rate, and is 0 in older folders.
	return max(seconds(sent.Airtime), Seconds(8*float64(sent.Bytes)/float64(c.BitRate)))
}
