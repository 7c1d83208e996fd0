// Package workload draws an open-loop Poisson stream of reads and writes, and
// turns them into an application's commands. It has no clock.
package workload

import (
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// Stream yields a point's requests. The same seed gives the same ones.
type Stream struct {
	spec scenario.Workload
	rng  *rand.Rand
	last result.ID
}

// NewStream starts before the first request.
func NewStream(w scenario.Workload, seed uint64) *Stream {
	const stream = 0x776f726b // apart from those of links and faults
	return &Stream{spec: w, rng: rand.New(rand.NewPCG(seed, stream))}
}

// Gap draws the time from one arrival to the next.
func (s *Stream) Gap() time.Duration {
	return time.Duration(s.rng.ExpFloat64() / float64(s.spec.Rate) * float64(time.Second))
}

// Next draws a request's ID, key and kind.
func (s *Stream) Next() result.Request {
	s.last++
	return result.Request{ID: s.last, Key: s.rng.IntN(s.spec.Keys), Write: s.rng.Float64() >= float64(s.spec.Reads)}
}

// Issued returns how many requests have been drawn.
func (s *Stream) Issued() int { return int(s.last) }

// Span returns how long one trial's arrivals last, on average.
func Span(p *scenario.Point) time.Duration {
	_, seconds := p.Workload.Expected()
	return time.Duration(seconds / float64(p.Trials) * float64(time.Second))
}
