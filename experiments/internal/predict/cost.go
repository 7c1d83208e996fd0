package predict

import (
	"cmp"
	"math"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Joules is energy.
type Joules float64

// Cost is what all nodes put on the air, per commit.
type Cost struct {
	Bytes  float64
	Energy Joules // radiated
}

// nominalBitRate, that of IEEE 802.15.4, turns bytes into time on a link that
// has no bit rate.
const nominalBitRate = 250_000

// PerByte returns the energy that a link radiates to send a byte.
func PerByte(p *scenario.Point, l transport.Link) Joules {
	power := cmp.Or(p.SurveyPower, p.Radio.Power)
	if l.Channel.Radio != nil {
		power = l.Channel.Radio.Power
	}
	return Joules(8 * float64(power) / float64(cmp.Or(l.Channel.BitRate, nominalBitRate)))
}

// HasRadio reports whether some link has a transmit power, without which
// energy means little.
func HasRadio(p *scenario.Point) bool {
	return (&site{Point: p}).anyLink(func(l transport.Link) bool { return l.Channel.Radio != nil })
}

// cost counts appends, heartbeats and their replies under a leader that stays.
// Votes and snapshots are left out. Times are in seconds, and rates per second.
func (s *site) cost(v view) Cost {
	var c Cost
	for _, f := range v.followers {
		out, back := s.traffic(f)
		out, back = out/float64(s.Workload.Rate), back/float64(s.Workload.Rate)
		c.Bytes += out + back
		c.Energy += Joules(out)*PerByte(s.Point, f.out) + Joules(back)*PerByte(s.Point, f.back)
	}
	return c
}

// traffic returns the bytes a second to a follower and back.
func (s *site) traffic(f follower) (out, back float64) {
	frames, entries := s.appends(f)
	// Raft waits one to two tenths of the timeout between heartbeats.
	timeout := s.Tuning.HeartbeatTimeout.Seconds()
	frames += 1 / (0.15*timeout + s.call(f, timeout/2))
	return frames*transport.FrameOverhead + entries*float64(s.entryBytes), frames * float64(1-f.unheard) * transport.FrameOverhead
}

// utilization returns the utilization of the busiest link in the least busy quorum.
func (s *site) utilization(v view) float64 {
	return ofQuorum(v, func(f follower) float64 {
		if f.out.Channel.BitRate <= 0 {
			return 0
		}
		out, _ := s.traffic(f)
		return 8 * out / float64(f.out.Channel.BitRate)
	})
}

// appends returns the rates at which frames, and entries in them, are sent to
// a follower.
func (s *site) appends(f follower) (frames, entries float64) {
	rate, q := float64(s.Workload.Rate), float64(f.Failure)
	// A frame goes at each arrival, or after one to two commit timeouts without.
	idle := rate * s.Tuning.CommitTimeout.Seconds()
	offered := rate / (1 - (math.Exp(-idle)-math.Exp(-2*idle))/idle)
	// The wrapper closes a pipeline after this many retry intervals with no answer,
	// and Raft then sends one append at a time.
	const retries, seldom = 16, 0.05
	switch mode := s.Tuning.Replication; {
	case mode == transport.Pipeline && math.Pow(q, retries) < seldom:
		return offered / (1 - q), rate / (1 - q)
	case mode == transport.Cumulative && math.Pow(q, retries*max(1, offered*s.Tuning.Retry.Seconds())) < seldom:
		return offered, rate * (1/(1-q) + offered*f.RoundTrip.Seconds())
	}
	round := s.call(f, math.Inf(1))
	frames = 1 / (round + (1-q)*math.Exp(-rate*round)/offered)
	return frames, min(rate/(1-q), frames*float64(s.Tuning.MaxAppendEntries))
}

// call returns the mean time of one call, with Raft's back-off after a failed
// one: 10 ms, doubled from the third failure in a row to the twelfth.
func (s *site) call(f follower, longestBackoff float64) float64 {
	const base, lastDoubling = 0.010, 12
	q := float64(f.Failure)
	var backoff float64
	for streak := 1; streak <= lastDoubling; streak++ {
		chance := math.Pow(q, float64(streak-1))
		if streak < lastDoubling {
			chance *= 1 - q
		}
		backoff += chance * min(math.Ldexp(base, max(0, streak-2)), longestBackoff)
	}
	return (1-q)*f.RoundTrip.Seconds() + q*(max(s.Tuning.Retry, f.RoundTrip).Seconds()+backoff)
}

// Loss returns the share of an append of one entry that a link loses under
// the permanent faults.
func Loss(p *scenario.Point) func(from, to string) radio.Probability {
	s := newSite(p)
	return func(from, to string) radio.Probability {
		return loss(s.state.Link(from, to), transport.FrameOverhead+s.entryBytes)
	}
}
