// Package predict applies the models of package analysis to a point of a
// scenario: it works out what each follower looks like from the leader, and
// says where no model applies.
package predict

import (
	"cmp"
	"slices"
	"time"

	"github.com/raftwave/raftwave/analysis/latency"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Answer is a prediction, or why there is none.
type Answer[T any] struct {
	Value T
	Why   string // empty if Value holds
}

func answer[T any](value T, err error) Answer[T] {
	if err != nil {
		return Answer[T]{Why: err.Error()}
	}
	return Answer[T]{Value: value}
}

// Prediction is what the models say of a point.
type Prediction struct {
	FailureRate Answer[radio.Probability]
	PK          Answer[time.Duration]
	PaperLeader Answer[Distribution]
	Latency     Answer[Distribution] // of the replication mode in use
	Cost        Answer[Cost]
	Channel     Channel
	// QuorumUp is the share of time with a majority up. It is set for churn alone.
	QuorumUp *radio.Probability
	// Caveats are the models' assumptions that the point does not meet.
	Caveats []string
}

// Leader is a node that led, weighted by the entries and commits of its terms.
type Leader struct {
	Name             string
	Entries, Commits float64
}

// For predicts a point as led by these nodes. With none, it assumes that the
// preferred or else the first leader stays or, if that node cannot lead, averages over those that can.
func For(p *scenario.Point, leaders []Leader) Prediction {
	s := newSite(p)
	out := Prediction{QuorumUp: s.quorumUp(), Caveats: s.caveats()}
	if len(leaders) == 0 && (s.unmodelled == "" || s.HasMAC()) {
		leaders = s.likelyLeaders()
		if name := leaders[0].Name; name != s.Leader && name == s.Tuning.PreferLeader {
			out.Caveats = append(out.Caveats, "The predictions are for "+name+", to which raft.prefer_leader moves the lead.")
		} else if name != s.Leader {
			out.Caveats = append(out.Caveats, "The first leader cannot lead, so the predictions are the mean over the nodes that can.")
		}
	}
	if s.HasMAC() {
		out = s.onSharedChannel(out, shares(leaders))
	} else {
		out = s.onPrivateLinks(out, shares(leaders))
	}
	if p.Workload.Idle() {
		out = out.without("the workload has no requests")
	}
	if p.OnTCP() {
		out.FailureRate.Why = NoFirstAttempt
	}
	return out
}

// NoFirstAttempt is why tcp mode has no failure rate, predicted or measured.
const NoFirstAttempt = "TCP hides which attempt was the first"

// onPrivateLinks adds the predictions for links that have a channel each.
func (s *site) onPrivateLinks(out Prediction, leaders []Leader) Prediction {
	out.Channel = noChannel("the nodes share no channel")
	if s.unmodelled != "" {
		out = out.without(s.unmodelled)
	} else {
		out = s.steady(out, leaders)
	}
	if s.OnTCP() {
		const noModel = "no model covers the stock transport on TCP"
		out.Latency.Why, out.Cost.Why = noModel, noModel
	}
	return out
}

// steady applies the models to a cluster whose faults are all permanent.
func (s *site) steady(out Prediction, leaders []Leader) Prediction {
	var solved []solution
	var air, entries float64
	var lagging bool
	for _, l := range leaders {
		v := s.from(l.Name)
		air, lagging = max(air, s.utilization(v)), lagging || slices.ContainsFunc(v.followers, s.fallsBehind)
		out.FailureRate.Value += v.failureRate * radio.Probability(l.Entries)
		entries += l.Entries
		if l.Commits > 0 && !s.Workload.Idle() {
			out.add(s.solve(v, &solved), s.cost(v), l.Commits)
		}
	}
	out.FailureRate.Value /= radio.Probability(entries) // the shares add up to 1 only within rounding
	// The rest describes the traffic of the other modes.
	if s.OnTCP() {
		return out
	}
	if s.Tuning.Replication == transport.Cumulative && out.Latency.Why != "" && s.anyLink(func(l transport.Link) bool { return l.Channel.FrameSize > 0 }) {
		out.Caveats = append(out.Caveats, "Entries will wait for the window, so appends grow longer than the model takes them to be: expect a higher failure rate than predicted.")
	}
	out.Latency.Why = cmp.Or(s.noLatency, out.Latency.Why)
	out.Cost.Why = s.noCost
	if lagging {
		out.Caveats = append(out.Caveats, laggingCaveat)
	}
	const congested = 0.25
	if air >= 1 {
		return out.without("appends would need " + table.Percent(air, 2) + " of a link's air time")
	} else if air >= congested {
		out.Caveats = append(out.Caveats, "Appends fill about "+table.Percent(air, 2)+" of a link's air time, and the models leave out the wait for it: expect worse.")
	}
	return out
}

// unreachable is the loss from which a link is as good as dead.
const unreachable = 0.99

const laggingCaveat = "A follower misses more than half of its attempts. Except in cumulative mode it then falls behind, " +
	"and is not sent entries in time: expect a higher failure rate than predicted."

// fallsBehind ignores a follower that is almost unreachable, because the model
// does not rely on it either.
func (s *site) fallsBehind(f follower) bool {
	return s.Tuning.Replication != transport.Cumulative && s.nodeFailure == 0 && f.Failure > 0.5 && f.Failure < unreachable
}

func (p Prediction) without(why string) Prediction {
	p.withoutLatency(why)
	p.FailureRate.Why, p.Cost.Why = why, why
	return p
}

func (p *Prediction) withoutLatency(why string) {
	p.PK.Why, p.PaperLeader.Why, p.Latency.Why = why, why, why
}

// shares returns the leaders with their entries, and their commits, adding up to 1.
func shares(leaders []Leader) (all []Leader) {
	var entries, commits float64
	for _, l := range leaders {
		entries, commits = entries+l.Entries, commits+l.Commits
	}
	for _, l := range leaders {
		all = append(all, Leader{l.Name, share(l.Entries, entries, len(leaders)), share(l.Commits, commits, len(leaders))})
	}
	return all
}

func share(part, total float64, parts int) float64 {
	if total == 0 {
		return 1 / float64(parts)
	}
	return part / total
}

func (p *Prediction) add(s solution, cost Cost, weight float64) {
	p.PK.Why, p.PK.Value = cmp.Or(p.PK.Why, s.pk.Why), p.PK.Value+scale(s.pk.Value, weight)
	p.PaperLeader.Why, p.PaperLeader.Value = cmp.Or(p.PaperLeader.Why, s.paper.Why), append(p.PaperLeader.Value, part{s.paper.Value, weight})
	p.Latency.Why, p.Latency.Value = cmp.Or(p.Latency.Why, s.mode.Why), append(p.Latency.Value, part{s.mode.Value, weight})
	p.Cost.Value.Bytes += weight * cost.Bytes
	p.Cost.Value.Energy += Joules(weight) * cost.Energy
}

// solution is the latency models' answers for one leader.
type solution struct {
	followers   []latency.Follower
	pk          Answer[time.Duration]
	paper, mode Answer[latency.Distribution]
}

// solve reuses the solution of an earlier leader whose followers were the same.
func (s *site) solve(v view, solved *[]solution) solution {
	c := s.cluster(v)
	if i := slices.IndexFunc(*solved, func(old solution) bool { return slices.Equal(old.followers, c.Followers) }); i >= 0 {
		return (*solved)[i]
	}
	mode := c.Pipeline
	switch s.Tuning.Replication {
	case transport.StopAndWait:
		mode = c.StopAndWait
	case transport.Cumulative:
		mode = c.Cumulative
	case transport.TCP:
		mode = func() (latency.Distribution, error) { return latency.Distribution{}, nil }
	}
	*solved = append(*solved, solution{c.Followers, answer(c.PK()), answer(c.PaperLeader()), answer(mode())})
	return (*solved)[len(*solved)-1]
}

func (s *site) cluster(v view) latency.Cluster {
	c := latency.Cluster{
		Rate: float64(s.Workload.Rate), Retry: s.Tuning.Retry, CommitTimeout: s.Tuning.CommitTimeout,
		Window: s.Tuning.Window, MaxAppendEntries: s.Tuning.MaxAppendEntries,
	}
	if s.OnTCP() { // raft.retry has no effect, so it must not move the paper's leader
		c.Retry = transport.DefaultRetry
	}
	for _, f := range v.followers {
		c.Followers = append(c.Followers, f.Follower)
	}
	return c
}

// CleanAttempt returns the time that a leader needs to hear from a quorum when
// nothing is lost or waits, under the permanent faults. On a shared channel a back-off
// is a wait. It reports false if the leader has no quorum then.
func CleanAttempt(p *scenario.Point, leader string) (time.Duration, bool) {
	s := newSite(p)
	s.bareFrames = true
	clean, err := s.cluster(s.from(leader)).CleanAttempt()
	return clean, err == nil
}

// ExactTrips reports whether every clean attempt takes the same time.
func ExactTrips(p *scenario.Point) bool {
	return !HasAirtime(p) && !(&site{Point: p}).anyLink(func(l transport.Link) bool { return l.Jitter > 0 })
}

// HasAirtime reports whether the size of a frame changes its delay on some link.
func HasAirtime(p *scenario.Point) bool {
	return (&site{Point: p}).hasBitRate()
}
