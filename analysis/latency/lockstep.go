package latency

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

const (
	// phases is the number of steps in a round that the pair chain tells apart.
	phases = 16
	// restart is the chance per request that the chain returns to its start, in
	// step, as a new leader's senders are. It only settles the case in which
	// nothing else ever moves them: heavy load, with no loss or jitter.
	restart = 1e-9
)

// lockstep describes stop-and-wait senders whose rounds coincide. Two with the
// same round trip fall into step when one request finds both idle, and stay so
// until a loss, jitter or a commit timer parts them. An entry then waits as
// long for one as for the other, and a quorum gains nothing from the choice.
type lockstep struct {
	members []bool  // by kind: those with the commonest round trip
	sender  sender  // of one of them
	share   float64 // of the requests that find them in step
}

func (c Cluster) lockstep(q quorum) lockstep {
	peers, common := map[float64]int{}, q.kinds[0]
	for i, f := range q.kinds {
		if peers[f.RoundTrip.Seconds()] += q.counts[i]; peers[f.RoundTrip.Seconds()] > peers[common.RoundTrip.Seconds()] {
			common = f
		}
	}
	l := lockstep{members: make([]bool, len(q.kinds)), sender: c.sender(common)}
	count := peers[l.sender.roundTrip]
	if count < 2 || common.RoundTrip == 0 {
		return l
	}
	var coherence float64
	for i, f := range q.kinds {
		if l.members[i] = f.RoundTrip == common.RoundTrip; l.members[i] {
			coherence += c.coherence(f) * float64(q.counts[i]) / float64(count)
		}
	}
	l.share = l.sender.similarity(square(coherence))
	return l
}

// coherence returns how much of its phase a sender keeps over one round: the
// mean resultant length of the round's duration, modulo one round trip.
func (c Cluster) coherence(f Follower) float64 {
	turn, answered := 2*math.Pi/f.RoundTrip.Seconds(), float64(1-f.Failure)
	for _, jitter := range f.Jitter {
		if x := turn * jitter.Seconds(); x > 0 {
			answered *= math.Sin(x) / x
		}
	}
	return cmplx.Abs(complex(answered, 0) + cmplx.Rect(float64(f.Failure), turn*(c.retryAfter(f)+backoff(1))))
}

// missed returns the quorum's survival at t, given that of each kind. When in
// step, the members are all late if the wait that they share is too long, and
// otherwise each on its own. Each keeps the survival that it has alone.
func (l lockstep) missed(q quorum, t float64, late []float64) float64 {
	apart := q.missed(func(kind int) float64 { return late[kind] })
	if l.share == 0 {
		return apart
	}
	shared := 1.0
	if rounds := t / l.sender.roundTrip; rounds >= 1 {
		shared = l.sender.busy() * max(0, 2-rounds)
	}
	for kind, member := range l.members {
		if member {
			shared = min(shared, late[kind])
		}
	}
	given := func(members func(late float64) float64) float64 {
		return q.missed(func(kind int) float64 {
			if l.members[kind] {
				return members(late[kind])
			}
			return late[kind]
		})
	}
	together := shared * given(func(float64) float64 { return 1 })
	if shared < 1 {
		together += (1 - shared) * given(func(late float64) float64 { return (late - shared) / (1 - shared) })
	}
	return apart + l.share*(together-apart)
}

// busy returns the share of time that a sender which loses nothing is in a round.
func (s sender) busy() float64 {
	return s.roundTrip / (s.roundTrip + math.Exp(-s.idle.rate*s.roundTrip)*s.idle.mean())
}

// phasePMF is the distribution of the steps that a request waits for a sender's next
// round. It is 0 steps if the sender is idle.
type phasePMF [phases + 1]float64

// similarity returns by how much two senders' waits are nearer each other than
// independent ones would be, from 0 to 1. It solves the Markov chain of the two
// waits from one request to the next, in which the pair keeps its offset over a
// round with the given chance and is otherwise drawn afresh.
func (s sender) similarity(keeps float64) float64 {
	const n = len(phasePMF{})
	keeps = math.Pow(keeps, s.busy()/(s.idle.rate*s.roundTrip))
	alone := phasePMF{0: 1 - s.busy()}
	for w := 1; w < n; w++ {
		alone[w] = s.busy() / phases
	}
	system, fresh, apart := s.pairChain(), mat.NewVecDense(n*n, nil), mat.NewVecDense(n*n, nil)
	system.Scale(-keeps*(1-restart), system)
	for i := range n * n {
		system.Set(i, i, system.At(i, i)+1)
		fresh.SetVec(i, alone[i/n]*alone[i%n])
		apart.SetVec(i, math.Abs(float64(i/n-i%n)))
	}
	independent := mat.Dot(fresh, apart)
	fresh.ScaleVec((1-keeps)*(1-restart), fresh)
	fresh.SetVec(0, fresh.AtVec(0)+restart)
	var steady mat.VecDense
	if err := steady.SolveVec(system.T(), fresh); err != nil || independent == 0 {
		return 0 // restart keeps the system regular, so no request ever waits
	}
	return min(max(1-mat.Dot(&steady, apart)/independent, 0), 1)
}

// pairChain returns the transitions of two senders' waits. They share the time
// to the next request, and each has its own commit timer.
func (s sender) pairChain() *mat.Dense {
	const n, maxSteps = len(phasePMF{}), 256
	perStep := s.idle.rate * s.roundTrip / phases
	steps := int(min(2*phases+8/perStep, maxSteps))
	idle, chain := s.idlePhases(steps), mat.NewDense(n*n, n*n, nil)
	for k := 0; k <= steps; k++ {
		chance := math.Exp(-perStep * float64(k))
		if k < steps {
			chance *= -math.Expm1(-perStep)
		}
		var next [n]phasePMF
		for w := range next { // the request's own round runs from step w to w + phases
			switch {
			case k < w:
				next[w][w-k] = 1
			case k < w+phases:
				next[w][w+phases-k] = 1
			default:
				next[w] = idle[k-w-phases]
			}
		}
		for from := range n * n {
			row := chain.RawRowView(from)
			for a, first := range &next[from/n] {
				if first == 0 {
					continue
				}
				for b, second := range &next[from%n] {
					row[a*n+b] += chance * first * second
				}
			}
		}
	}
	return chain
}

// idlePhases returns the distribution of the wait at each step after a sender has
// nothing left to send, when it alternates commit timers and empty rounds.
func (s sender) idlePhases(steps int) []phasePMF {
	step := s.roundTrip / phases
	fires := make([]float64, steps+1)
	for k := range fires {
		fires[k] = s.idle.timerLate((float64(k)-0.5)*step) - s.idle.timerLate((float64(k)+0.5)*step)
	}
	starts, pmfs := make([]float64, steps+1), make([]phasePMF, steps+1)
	for k := range starts {
		starts[k] = fires[k]
		for earlier := 0; earlier+phases <= k; earlier++ {
			starts[k] += starts[earlier] * fires[k-phases-earlier]
		}
		pmfs[k][0] = 1
		for ago := range min(phases, k+1) {
			pmfs[k][phases-ago] = starts[k-ago]
			pmfs[k][0] -= starts[k-ago]
		}
	}
	return pmfs
}
