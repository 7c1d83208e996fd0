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

// NominalBitRate is that of IEEE 802.15.4. It turns bytes into time on a link that
// has no bit rate.
const NominalBitRate = 250_000

// PerByte returns the energy that a link radiates to send a byte.
func PerByte(p *scenario.Point, l transport.Link) Joules {
	return Joules(8 * float64(Power(p, l)) / float64(cmp.Or(l.Channel.BitRate, NominalBitRate)))
}

// Power returns what a link's sender radiates.
func Power(p *scenario.Point, l transport.Link) radio.Watts {
	if l.Channel.Radio != nil {
		return l.Channel.Radio.Power
	}
	return cmp.Or(p.SurveyPower, p.Radio.Power)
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
	for _, f := range v.replicas() {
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
	frames += s.heartbeats(f)
	return frames*transport.FrameOverhead + entries*float64(s.entryBytes), frames * float64(1-f.unheard) * transport.FrameOverhead
}

// heartbeats returns their rate. Raft waits one to two tenths of the timeout between them.
func (s *site) heartbeats(f follower) float64 {
	timeout := s.Tuning.HeartbeatTimeout.Seconds()
	return 1 / (0.15*timeout + s.call(f, timeout/2))
}

// offered returns the rate at which Raft has an append to send: at each arrival, and
// after one to two commit timeouts without.
func (s *site) offered() float64 {
	rate, timeout := float64(s.Workload.Rate), s.Tuning.CommitTimeout.Seconds()
	idle := rate * timeout
	if idle < 1e-6 { // the formula has lost its digits
		return rate + 1/(1.5*timeout)
	}
	return rate / (1 - (math.Exp(-idle)-math.Exp(-2*idle))/idle)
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
	rate, q, offered := float64(s.Workload.Rate), float64(f.Failure), s.offered()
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
	if rate == 0 {
		return frames, 0
	}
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
// the permanent faults, after any retries by a MAC.
func Loss(p *scenario.Point) func(from, to string) radio.Probability {
	s := newSite(p)
	return func(from, to string) radio.Probability {
		return loss(s.state.Link(from, to), s.state.Link(to, from), transport.FrameOverhead+s.entryBytes, contention{})
	}
}
