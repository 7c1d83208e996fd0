package summary

import (
	"cmp"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/transport"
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
}

func (p *Point) measureLinks(h *history) {
	var energy predict.Joules
	link, traffic := p.Setup.Network.Lookup(), cmp.Or(h.traffic, &result.Event{})
	for _, l := range traffic.Links {
		from, to := string(l.From), string(l.To)
		p.Links = append(p.Links, Link{
			From: from, To: to, Frames: l.Frames, Bytes: l.Bytes, Resent: l.Resent, Dropped: l.Dropped,
			Loss: Share(topology.Loss(l)),
		})
		energy += predict.Joules(l.Bytes) * predict.PerByte(p.Setup, link(from, to))
	}
	m, total, commits := p.Measured, topology.Total(traffic.Links), Amount(p.Measured.Committed)
	m.BytesPerCommit, m.PacketsPerCommit, m.EnergyPerCommit = Amount(total.Bytes)/commits, Amount(total.Frames)/commits, Amount(energy)/commits
	m.TCPRetransmissions, m.TCPTimeouts, m.RPCTimeouts = Amount(total.Resent), Amount(traffic.TCPTimeouts), Amount(traffic.RPCTimeouts)
}
