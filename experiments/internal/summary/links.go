package summary

import (
	"github.com/raftwave/raftwave/experiments/internal/predict"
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
	var bytes uint64
	var energy predict.Joules
	link := p.Setup.Network.Lookup()
	for _, l := range h.traffic {
		from, to := string(l.From), string(l.To)
		p.Links = append(p.Links, Link{
			From: from, To: to, Frames: l.Frames, Bytes: l.Bytes, Resent: l.Resent, Dropped: l.Dropped,
			Loss: Share(topology.Loss(l)),
		})
		bytes += l.Bytes
		energy += predict.Joules(l.Bytes) * predict.PerByte(p.Setup, link(from, to))
	}
	m := p.Measured
	m.BytesPerCommit, m.EnergyPerCommit = none[Amount](), none[Amount]()
	if m.Committed == 0 || h.traffic == nil && !h.finished {
		return
	}
	m.BytesPerCommit = Amount(bytes) / Amount(m.Committed)
	if predict.HasRadio(p.Setup) {
		m.EnergyPerCommit = Amount(energy) / Amount(m.Committed)
	}
}
