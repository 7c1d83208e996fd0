package happypath

import (
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// Result is how a request fares, predicted or simulated.
type Result struct {
	// Success is the chance that the happy path ends: more than 2f replicas
	// finish (PBFT, BFT-SMaRt), the client has its quorum (Zyzzyva), or a
	// collector that is still up has proof of execution (SBFT).
	Success radio.Probability
	// Failure is 1 - Success, summed on its own so that it keeps its precision when tiny.
	Failure radio.Probability
	// Paths splits Success for Zyzzyva and SBFT, and is nil for the others.
	Paths *Paths
	// Replicas is set for PBFT and BFT-SMaRt, and is nil for the others.
	Replicas *Replicas
	// Phases are in the order of the protocol, the fast path before the slow.
	Phases []Phase
}

// Paths holds the chance of ending on each path. The two exclude each other.
type Paths struct {
	Fast, Slow radio.Probability
}

// Replicas describes how many replicas execute the request.
type Replicas struct {
	// Live is the chance that at least f + 1 finish, enough to answer the client.
	Live radio.Probability
	// Each is the chance that a replica picked at random finishes.
	Each radio.Probability
}

// Phase is one round of messages. On a path not taken, its counts are 0.
type Phase struct {
	Name string
	// Reached is the paper's C: who got the messages that the phase needs.
	Reached Distribution
	// Survived is the paper's N: who of those did not crash in the phase.
	Survived Distribution
}

// Distribution describes a count of nodes: element k is the chance of k.
type Distribution []radio.Probability

// Mean returns the expected count.
func (d Distribution) Mean() float64 {
	sum := 0.0
	for k, p := range d {
		sum += float64(k) * float64(p)
	}
	return sum
}

// protocols pairs each model with the simulation that checks it.
var protocols = map[Protocol]struct {
	predict  func(cluster) Result
	simulate func(*network) outcome
}{
	PBFT:     {predictPBFT, simulatePBFT},
	BFTSMaRt: {predictSMaRt, simulateSMaRt},
	Zyzzyva:  {predictZyzzyva, simulateZyzzyva},
	SBFT:     {predictSBFT, simulateSBFT},
}

// Predict returns the exact outcome of one request.
func (m Model) Predict() (Result, error) {
	if err := m.Validate(); err != nil {
		return Result{}, err
	}
	return m.predict(), nil
}

func (m Model) predict() Result {
	r := protocols[m.Protocol].predict(cluster{
		n: m.Nodes, f: m.Faults(), spares: m.Spares,
		arrives: unless(m.LinkLoss), up: unless(m.Crash),
	})
	// Near 1, the rounding error of a long sum is larger than the failure probability.
	if r.Failure < 1e-6 {
		r.Success = 1 - r.Failure
	}
	return r
}

// cluster is a valid Model in the terms of the formulas.
type cluster struct {
	n, f, spares int
	arrives, up  chance
}

// receives is the chance that at least need of sent messages arrive.
func (c cluster) receives(need, sent int) chance {
	arrived := binomial(max(sent, 0), c.arrives)
	return chance{arrived.AtLeast(need), arrived.AtMost(need - 1)}
}

// prePrepare is the first phase of every protocol (eq. 2 and 3). It counts
// backups only.
func (c cluster) prePrepare() (phase Phase, backups prob.PMF) {
	reached := binomial(c.n-1, c.arrives)
	return c.phase("pre-prepare", reached), thin(reached, c.up)
}

// phase applies a round of crashes (eq. 3, 9 and 13).
func (c cluster) phase(name string, reached prob.PMF) Phase {
	return Phase{Name: name, Reached: export(reached), Survived: export(thin(reached, c.up))}
}

// finish ends a protocol in which the replicas themselves commit.
func (c cluster) finish(prePrepare Phase, prepared, committed prob.PMF) Result {
	done := thin(committed, c.up)
	return Result{
		Success: probability(done.AtLeast(2*c.f + 1)),
		Failure: probability(done.AtMost(2 * c.f)),
		Replicas: &Replicas{
			Live: probability(done.AtLeast(c.f + 1)),
			Each: probability(export(done).Mean() / float64(c.n)),
		},
		Phases: []Phase{prePrepare, c.phase("prepare", prepared), c.phase("commit", committed)},
	}
}

// branched ends a protocol that has two paths.
func branched(fast, slow, failure float64, phases ...Phase) Result {
	return Result{
		Success: probability(fast + slow),
		Failure: probability(failure),
		Paths:   &Paths{Fast: probability(fast), Slow: probability(slow)},
		Phases:  phases,
	}
}

// probability undoes the rounding that can carry a sum just past 1.
func probability(sum float64) radio.Probability { return radio.Probability(min(sum, 1)) }

func export(pmf prob.PMF) Distribution {
	d := make(Distribution, len(pmf))
	for k, p := range pmf {
		d[k] = probability(p)
	}
	return d
}
