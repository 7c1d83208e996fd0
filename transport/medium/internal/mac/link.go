package mac

import (
	"math/rand/v2"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// signal is a frame as one station gets it. Powers are ratios to that station's noise.
// The zero value is neither heard nor sensed.
type signal struct {
	snr    float64
	energy float64 // the power over the CCA threshold
	// margin scales the SINR that a typical radio needs to what this one does.
	margin  float64
	audible bool // it is not below the sensitivity
	holds   bool // the station noticed its start, and so finds the channel busy to its end
}

// strong is the signal on a link that has only a loss, and between anyone and the neighbour.
var strong = signal{snr: 1e4, energy: 1, margin: 1, audible: true}

// link is what is kept of one directed link between frames.
type link struct {
	stats   transport.LinkStats
	rng     *rand.Rand
	process *radio.Process // nil until the first draw

	// The levels are computed again when the settings change.
	settings                             settings
	snrPerWatt, sensitivity, cca, margin float64
}

type settings struct {
	gain, threshold         radio.DB
	noise, sensitivity, cca radio.Watts
	bitRate                 radio.BitRate
}

func newLinks(from raft.ServerID, names []raft.ServerID) []link {
	links := make([]link, len(names))
	for i, to := range names {
		links[i].stats = transport.LinkStats{From: from, To: to}
	}
	return links
}

// propagate finds a frame's signal at every station, and whether its own link loses it.
func (a *air) propagate(f *frame) {
	if f.to == nil {
		for i := range a.neighbour.id {
			f.signals[i] = strong
		}
		return
	}
	own := &f.from.links[f.to.id]
	state := a.link(own.stats.From, own.stats.To)
	f.lost = own.loss(a, &state, f.to.down)
	var power radio.Watts // 0 leaves each link its own
	if b := budget(&state); b != nil {
		if power = b.Power; power <= 0 {
			clear(f.signals)
			return
		}
	}
	for i := range f.from.links {
		switch l := &f.from.links[i]; {
		case i == f.from.id:
		case l == own:
			l.carry(a, &state, power, &f.signals[i])
		default:
			other := a.link(l.stats.From, l.stats.To)
			l.carry(a, &other, power, &f.signals[i])
		}
	}
	f.signals[a.neighbour.id] = strong
}

// budget returns nil if the link counts as having only a loss.
func budget(state *transport.Link) *radio.Budget {
	if state.Channel.MAC.Standard == radio.NoMAC {
		return nil
	}
	return state.Channel.Radio
}

// carry sets the signal of a frame that is sent now at the given power.
func (l *link) carry(a *air, state *transport.Link, power radio.Watts, out *signal) {
	switch b := budget(state); {
	case state.Cut || state.ExtraLoss >= 1 || state.Channel.Loss >= 1 || b != nil && b.Power <= 0:
		*out = signal{}
	case b == nil:
		*out = strong
	default:
		if power == 0 {
			power = b.Power
		}
		l.tune(a, &state.Channel)
		snr := l.snrPerWatt * float64(power) * l.random(a).Fade(&b.Fading, a.now)
		*out = signal{snr: snr, energy: snr / l.cca, margin: l.margin, audible: snr >= l.sensitivity}
	}
}

func (l *link) tune(a *air, c *radio.Channel) {
	b := c.Radio
	s := settings{b.Gain, b.Threshold, b.Noise, c.MAC.Sensitivity, c.MAC.CCAThreshold, c.BitRate}
	if s == l.settings {
		return
	}
	l.settings = s
	l.snrPerWatt = b.Gain.Ratio() / float64(b.Noise)
	l.sensitivity = float64(c.MAC.Sensitivity / b.Noise)
	l.cca = float64(c.CCAThreshold() / b.Noise)
	l.margin = b.Threshold.Ratio() / a.rate(c.BitRate).threshold
}

// loss draws what takes a frame from its addressee whatever the SINR.
func (l *link) loss(a *air, state *transport.Link, down bool) transport.Cause {
	switch {
	case state.Cut:
		return transport.CauseCut
	case down:
		return transport.CauseUnreachable
	case state.Channel.Loss <= 0 && state.ExtraLoss <= 0:
		return ""
	case l.random(a).Dropped(&state.Channel):
		if budget(state) != nil {
			return transport.CauseFade // as on a link with no MAC
		}
		return transport.CauseLoss
	case l.rng.Float64() < float64(state.ExtraLoss):
		return transport.CauseExtraLoss
	}
	return ""
}

func (l *link) random(a *air) *radio.Process {
	if l.process == nil {
		const stream = 1 << 63 // not one that a transport.Path on this link uses
		seed := radio.LinkSeed(a.seed, string(l.stats.From), string(l.stats.To))
		l.rng = rand.New(rand.NewPCG(seed, stream))
		l.process = radio.NewProcess(seed, l.rng)
	}
	return l.process
}

// count adds a frame that stopped now, which may be before its end.
func (l *link) count(f *frame, now time.Duration, lost transport.Cause) {
	sent, bytes := now-f.start, uint64(f.Bytes)
	if sent < f.Airtime {
		bytes = bytes * uint64(sent) / uint64(f.Airtime)
	}
	l.stats.Airtime += sent
	l.stats.Bytes += bytes
	if f.ack {
		return
	}
	l.stats.Attempts++
	if lost == transport.CauseCollision {
		l.stats.Collisions++
	}
}
