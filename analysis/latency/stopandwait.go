package latency

import (
	"fmt"
	"math"

	"github.com/raftwave/raftwave/analysis"
)

// Constants of hashicorp/raft v1.7.3.
const (
	failureWait = 0.010 // the first back-off, in seconds
	maxFailures = 12    // the back-off grows no further after this many in a row
	maxBatch    = 1024  // the largest MaxAppendEntries that it accepts
)

// maxLoad is the share of its capacity from which a sender counts as not
// keeping up. Beyond it the backlog wanders too far for the model to follow.
const maxLoad = 0.9

// backoff returns how long Raft waits before an append that follows so many
// failures in a row.
func backoff(failures int) float64 {
	if failures == 0 {
		return 0
	}
	return math.Ldexp(failureWait, max(failures-2, 0))
}

// StopAndWait returns the latency when the leader has one append in flight per
// follower. An entry waits for the sender to finish what it is doing, then for
// as many rounds as it takes to carry the backlog and itself. A follower counts
// as down if the load is 90% or more of what its rounds can carry, and there is
// no prediction if the quorum needs it.
func (c Cluster) StopAndWait() (Distribution, error) {
	if c.MaxAppendEntries < 1 || c.MaxAppendEntries > maxBatch {
		return Distribution{}, analysis.BadParameter("max append entries", "%d is out of range; give 1 to %d", c.MaxAppendEntries, maxBatch)
	}
	if err := c.check(); err != nil || len(c.Followers) == 0 {
		return Distribution{}, err
	}
	q := c.quorum()
	survivals, overflows := c.senderSurvivals(q)
	if q.missed(func(kind int) float64 { return overflows[kind] }) > maxUnmodelled {
		return Distribution{}, fmt.Errorf("too few followers keep up: %.4g requests a second are near or above what rounds of at most %d entries can carry",
			c.Rate, c.MaxAppendEntries)
	}
	inStep := c.lockstep(q)
	late := func(t float64) float64 {
		each := make([]float64, len(survivals))
		for kind, late := range survivals {
			each[kind] = min(late(t), 1)
		}
		return inStep.missed(q, t, each)
	}
	rest := late(forever.Seconds())
	if rest > 1e-6 {
		return Distribution{}, fmt.Errorf("the links are too lossy: %.3g%% of the requests would wait for hours", 100*rest)
	}
	return newDistribution(func(t float64) float64 { return max(0, late(t)-rest) / (1 - rest) }), nil
}

// senderSurvivals returns the results of [sender.latency] for each kind.
func (c Cluster) senderSurvivals(q quorum) (survivals []survival, overflows []float64) {
	spare := -q.needed
	for i, f := range q.kinds {
		if c.sender(f).load() < maxLoad {
			spare += q.counts[i]
		}
	}
	for _, f := range q.kinds {
		s := c.sender(f)
		// The more followers a quorum can spare, the less one follower's far tail matters.
		s.rare = min(1e-7*square(float64(1+max(spare, 0))), 1e-4)
		late, overflow := s.latency(trace(f.roundTrip))
		survivals, overflows = append(survivals, late), append(overflows, overflow)
	}
	return survivals, overflows
}

// sender is Raft's replication loop for one follower. It wakes when a request
// has arrived or the commit timer fires, notes the end of the log, backs off if
// its last append failed, and sends batches until it has reached that end or
// one fails.
type sender struct {
	failure          float64
	roundTrip, retry float64
	batch            int
	idle             gaps
	rare             float64 // the chance below which a state of it is left out
}

func (c Cluster) sender(f Follower) sender {
	return sender{
		failure: float64(f.Failure), roundTrip: f.RoundTrip.Seconds(), retry: c.retryAfter(f),
		batch: c.MaxAppendEntries, idle: c.gaps(),
	}
}

// load returns the arrivals between two successes of a sender that never
// idles, as a share of a batch.
func (s sender) load() float64 {
	q := s.failure
	between := s.roundTrip + (q*s.retry+math.Pow(q, maxFailures)*backoff(maxFailures))/(1-q)
	for f := range maxFailures {
		between += math.Pow(q, float64(f)) * backoff(f)
	}
	return s.idle.rate * between / float64(s.batch)
}

// latency returns the survival of the time until the follower acknowledges an
// entry, and the share of entries that meet a longer backlog than the model
// follows. Only the last round trip has jitter.
func (s sender) latency(answer curve) (late survival, overflow float64) {
	if s.load() >= maxLoad {
		return func(float64) float64 { return 1 }, 1
	}
	axis := s.axis()
	wakeWaits, overflow := newBacklog(s).wakeWaits(axis)
	wait := axis.curve(s.lastRound(axis, wakeWaits))
	waits, answers := wait.late(0), answer.samples(16)
	return func(t float64) float64 {
		var sum float64
		for _, answer := range answers {
			sum += wait.late(max(t-answer, 0))
		}
		return (1-waits)*answer.late(t) + sum/float64(len(answers))
	}, overflow
}

// axis resolves a round, and reaches far past the longest back-off.
func (s sender) axis() axis {
	finest := s.retry
	if s.roundTrip > 0 {
		finest = s.roundTrip
	}
	return newAxis(finest/8, 1000*(s.retry+backoff(maxFailures)))
}

// lastRound extends each wait from the wake that finds an entry to the start of
// the round that gets it acknowledged. It overwrites wakeWaits.
func (s sender) lastRound(axis axis, wakeWaits []byFailures) masses {
	pauses := trace(s.idle.late).samples(8)
	var succeeds masses
	for ahead := len(wakeWaits) - 1; ahead >= 0; ahead-- {
		waiting := &wakeWaits[ahead]
		axis.shift(&waiting[0], succeeds, s.roundTrip, 1)
		succeeds = nil
		for f := 0; f <= maxFailures; {
			now, next := waiting[f], min(f+1, maxFailures)
			waiting[f] = nil
			if now.total() < s.rare/100 {
				f++
				continue
			}
			// Mass that has passed the end of the axis stays at the end.
			axis.shift(&succeeds, now.takeLast(), 0, 1)
			axis.shift(&succeeds, now, backoff(f), 1-s.failure)
			// After a failure only a new request wakes the sender at once.
			spent := backoff(f) + s.retry
			quiet := math.Exp(-s.idle.rate * spent)
			axis.shift(&waiting[next], now, spent, s.failure*(1-quiet))
			if quiet > s.rare {
				for _, pause := range pauses {
					axis.shift(&waiting[next], now, spent+pause, s.failure*quiet/float64(len(pauses)))
				}
			}
			f = next
		}
	}
	return succeeds
}
