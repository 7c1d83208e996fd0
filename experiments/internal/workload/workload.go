// Package workload draws an open-loop Poisson stream of reads and writes, and
// says how they are stored. It has no clock.
package workload

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/node"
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

// Space is the keys of one run, which others on the same cluster do not share.
// Each has 16 bytes.
type Space struct {
	Prefix string
	size   int
}

// NewSpace returns fresh keys, for values of the given size.
func NewSpace(size int) Space {
	return Space{fmt.Sprintf("rw%06x/", rand.Uint32()>>8), size}
}

// Key returns the name of a key.
func (s Space) Key(key int) string {
	digits := [7]byte{}
	for i := len(digits) - 1; i >= 0; i, key = i-1, key/10 {
		digits[i] = byte('0' + key%10)
	}
	return s.Prefix + string(digits[:])
}

// Command returns what a request asks of the store.
func (s Space) Command(r *result.Request) node.Command {
	if !r.Write {
		return node.Command{Op: node.Get, Key: s.Key(r.Key)}
	}
	value := make([]byte, s.size)
	binary.BigEndian.PutUint64(value, uint64(r.ID))
	return node.Command{Op: node.Put, Key: s.Key(r.Key), Value: value}
}

// Writer returns the ID of the write that stored a value.
func (s Space) Writer(value []byte) result.ID {
	if len(value) != s.size {
		return result.Foreign
	}
	if id := result.ID(binary.BigEndian.Uint64(value)); id > result.Nothing && id < result.Foreign {
		return id
	}
	return result.Foreign
}

// EntryBytes returns the mean size of the data in a log entry of the workload.
func EntryBytes(w scenario.Workload) int {
	s := NewSpace(w.Size)
	read, write := node.EntryBytes(s.Command(&result.Request{})), node.EntryBytes(s.Command(&result.Request{Write: true}))
	return write - int(math.Round(float64(w.Reads)*float64(write-read)))
}
