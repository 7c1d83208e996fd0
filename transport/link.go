package transport

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// Link is the state of one directed link. The zero value is instant and
// loses nothing.
type Link struct {
	// A frame travels for Delay, give or take up to Jitter, uniformly.
	Delay  time.Duration `json:"delay_ns,omitzero"`
	Jitter time.Duration `json:"jitter_ns,omitzero"`

	// Channel decides which frames the medium loses and how long each is on
	// the air.
	Channel radio.Channel `json:"channel,omitzero"`

	// Cut drops every frame.
	Cut bool `json:"cut,omitzero"`
	// ExtraLoss drops frames that the channel let through.
	ExtraLoss radio.Probability `json:"extra_loss,omitzero"`
	// Duplicate is the chance that a request arrives a second time, one to
	// two retry times later.
	Duplicate radio.Probability `json:"duplicate,omitzero"`
	// Reorder is the chance that a request is delayed by one to two retry times,
	// so that it arrives behind later ones and after its sender has timed out.
	Reorder radio.Probability `json:"reorder,omitzero"`
}

// Validate reports a link that cannot exist. A call over such a link fails
// with this error.
func (l Link) Validate() error {
	if l.Delay < 0 || l.Jitter < 0 || l.Jitter > l.Delay {
		return fmt.Errorf("delay %v with jitter %v would arrive before it was sent; keep jitter between 0 and the delay", l.Delay, l.Jitter)
	}
	for _, p := range [...]radio.Probability{l.ExtraLoss, l.Duplicate, l.Reorder} {
		if !(p >= 0 && p <= 1) {
			return fmt.Errorf("%v is no probability; give 0 to 1", float64(p))
		}
	}
	return l.Channel.Validate()
}

// hop is the outcome of sending one frame over one link.
type hop struct {
	lost     Cause         // empty if the frame arrives
	leaves   time.Time     // when its last bit is on the air
	arrives  time.Time     // when it reaches the far end, or would have
	transit  time.Duration // from sending to arrival; 0 if it is lost
	lateCopy time.Duration // if positive, a copy arrives this long after arrives
}

// path computes the delay and loss of frames on one directed link. It has no
// clock and never waits.
type path struct {
	rng       *rand.Rand
	medium    *radio.Process
	retry     time.Duration
	requests  bool      // it carries requests; replies are never duplicated or reordered
	offered   time.Time // the latest time at which a frame was offered
	busyUntil time.Time
	stats     LinkStats
}

func newPath(cfg *Config, stats LinkStats) *path {
	seed := radio.LinkSeed(cfg.Seed, string(stats.From), string(stats.To))
	p := &path{retry: cfg.Retry, requests: stats.From == cfg.ID, stats: stats}
	// Both ends send on this link, one its requests and the other its
	// replies. They share the fading process but not the per-frame draws.
	stream := 2 * cfg.Restarts
	if p.requests {
		stream++
	}
	p.rng = rand.New(rand.NewPCG(seed, stream))
	p.medium = radio.NewProcess(seed, p.rng)
	return p
}

// transmit computes the outcome of a frame of the given size, offered at time now.
func (p *path) transmit(l *Link, now time.Time, bytes int) hop {
	p.stats.Frames++
	// A pipeline offers its replies in advance, with future times. A frame with an
	// earlier time waits only for their backlog, not until those future times.
	p.offered = later(now, p.offered)
	free := later(p.offered, p.busyUntil)
	wait := free.Sub(p.offered)
	if wait > p.retry {
		p.stats.drop(CauseQueue)
		return hop{lost: CauseQueue, leaves: now, arrives: now.Add(l.Delay)}
	}
	p.stats.Bytes += uint64(bytes)
	start, h := now, hop{leaves: now}
	if air := l.Channel.Airtime(bytes); air > 0 {
		start = now.Add(wait)
		h.leaves, p.busyUntil = start.Add(air), free.Add(air)
	}
	h.arrives = h.leaves.Add(l.Delay + p.jitter(l.Jitter))
	h.lost = p.dropCause(l, start, bytes)
	if h.lost == "" && p.requests {
		p.duplicateOrReorder(l, &h)
	}
	if h.lost != "" {
		p.stats.drop(h.lost)
	} else {
		h.transit = h.arrives.Sub(now)
		p.stats.Transit += h.transit
	}
	return h
}

func (p *path) dropCause(l *Link, at time.Time, bytes int) Cause {
	switch {
	case l.Cut:
		return CauseCut
	case p.medium.Lost(&l.Channel, time.Duration(at.UnixNano()), bytes):
		if l.Channel.Radio != nil {
			return CauseFade
		}
		return CauseLoss
	case p.chance(l.ExtraLoss):
		return CauseExtraLoss
	}
	return ""
}

func (p *path) duplicateOrReorder(l *Link, h *hop) {
	switch {
	case p.chance(l.Reorder):
		h.lost = CauseReordered
	case p.chance(l.Duplicate):
		p.stats.Duplicated++
	default:
		return
	}
	h.lateCopy = p.retry + time.Duration(p.rng.Int64N(int64(p.retry)))
}

func (p *path) chance(of radio.Probability) bool {
	return of > 0 && p.rng.Float64() < float64(of)
}

func (p *path) jitter(most time.Duration) time.Duration {
	if most <= 0 {
		return 0
	}
	return time.Duration(p.rng.Int64N(2*int64(most)+1)) - most
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
