package mac

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
	"github.com/raftwave/raftwave/transport/radio"
)

const (
	us = time.Microsecond
	ms = time.Millisecond
)

// rig is a channel with links that a test can change, and a clock.
type rig struct {
	*Channel[int]
	links [][]transport.Link
	rng   *rand.Rand

	now       time.Duration
	actions   agenda.Queue[func()]
	onOutcome func(*Outcome[int]) // if nil, outcomes collects them
	outcomes  []Outcome[int]
}

// newRig gives every link the same channel.
func newRig(nodes int, c radio.Channel, seed uint64) *rig {
	r := &rig{rng: rand.New(rand.NewPCG(seed, 1))}
	var names []raft.ServerID
	for i := range nodes {
		names = append(names, raft.ServerID([]byte{byte(i)}))
		r.links = append(r.links, slices.Repeat([]transport.Link{{Channel: c}}, nodes))
	}
	r.Channel = New[int](c.MAC.Standard, names, func(from, to raft.ServerID) transport.Link {
		return r.links[index(from)][index(to)]
	}, seed)
	return r
}

func index(name raft.ServerID) int { return int(name[0]) }

// withSNR returns the channel with a typical radio that does not fade.
func withSNR(c radio.Channel, snr radio.DB) radio.Channel {
	b := c.MAC.Standard.Budget(c.BitRate)
	b.Gain, b.Fading.Model = snr+radio.FromRatio(float64(b.Noise/b.Power)), radio.NoFading
	c.Radio = &b
	return c
}

func wifi(rate radio.BitRate) radio.Channel {
	c := radio.WiFi.Channel()
	c.BitRate = rate
	return c
}

func (r *rig) hide(a, b int) { r.links[a][b].Cut, r.links[b][a].Cut = true, true }

func (r *rig) offer(from, to, bytes int) {
	r.Offer(r.now, Packet[int]{From: from, To: to, Bytes: bytes})
}

func (r *rig) after(d time.Duration, action func()) {
	r.actions.Schedule(&agenda.Event[func()]{Value: action}, r.now+d)
}

// poisson repeats an action at random times, at a mean rate a second.
func (r *rig) poisson(rate float64, action func()) {
	r.after(time.Duration(r.rng.ExpFloat64()/rate*1e9), func() {
		action()
		r.poisson(rate, action)
	})
}

func (r *rig) run(d time.Duration) {
	end := r.now + d
	for min(r.Next(), r.actions.Next()) <= end {
		r.step()
	}
	r.now = end
}

func (r *rig) step() {
	if r.actions.Next() < r.Next() {
		r.now = r.actions.Next()
		r.actions.Pop().Value()
		return
	}
	r.now = r.Next()
	switch o := r.Step(); {
	case o == nil:
	case r.onOutcome != nil:
		r.onOutcome(o)
	default:
		r.outcomes = append(r.outcomes, *o)
	}
}

// saturate keeps every node but the first sending to it, and returns the packets that
// arrive in a second and the share that is lost.
func (r *rig) saturate(bytes int, d time.Duration) (rate, lost float64) {
	var delivered, all float64
	r.onOutcome = func(o *Outcome[int]) {
		if all++; o.Lost == "" {
			delivered++
		}
		r.offer(o.From, 0, bytes)
	}
	for from := 1; from < len(r.links); from++ {
		r.offer(from, 0, bytes)
		r.offer(from, 0, bytes)
	}
	r.run(d)
	return delivered / d.Seconds(), 1 - delivered/all
}

// within logs a figure, so that go test -v prints the tables of docs/mac-reference.md.
func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.4g against %.4g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4g, want %.4g ± %.2g", what, got, want, tolerance)
	}
}

var standards = []radio.Standard{radio.IEEE802154, radio.WiFi}
