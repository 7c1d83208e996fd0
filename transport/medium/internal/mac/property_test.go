package mac

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// trial is a random site under random traffic and faults, checked after every event.
type trial struct {
	*rig
	t    *testing.T
	base radio.Channel

	offers    []time.Duration // by payload
	settled   []bool
	delivered map[[2]int]int // the latest payload on each link
	bound     time.Duration  // the highest NextOutcome since the last outcome or action
	sent      [][]span       // by node: the frames that it has had on the air
	busy      time.Duration
}

type span struct{ start, end time.Duration }

func pick[T any](r *rig, choices ...T) T { return choices[r.rng.IntN(len(choices))] }

func newTrial(t *testing.T, standard radio.Standard, seed uint64) *trial {
	r := newRig(2+int(seed%7), standard.Channel(), seed)
	r.now = pick(r, 0, -time.Hour, 1_700_000_000*time.Second)
	tr := &trial{rig: r, t: t, base: standard.Channel(), delivered: map[[2]int]int{}, bound: longAgo, sent: make([][]span, len(r.links))}
	tr.base.MAC.Queue = pick(r, 1, 3, 20)
	for from := range r.links {
		for to := range r.links {
			r.links[from][to] = tr.randomLink()
		}
	}
	r.onOutcome = tr.checkOutcome
	return tr
}

func (tr *trial) randomLink() transport.Link {
	r, c := tr.rig, tr.base
	c.MAC.Retries = pick(r, 0, 1, c.MAC.Retries, c.MAC.Retries)
	c.FrameSize = pick(r, 20, c.FrameSize, c.FrameSize)
	if c.MAC.Standard == radio.WiFi {
		c.BitRate = pick[radio.BitRate](r, 6e6, 18e6, 54e6)
	}
	if r.rng.IntN(3) > 0 {
		c = withSNR(c, radio.DB(r.rng.IntN(60)-10))
		c.Radio.Fading = pick(r, c.Radio.Fading, radio.Fading{}, radio.Fading{Coherence: 20 * ms})
		c.Radio.Power *= pick[radio.Watts](r, 0, 0.1, 1, 1, 1, 1, 1, 1, 1, 10)
		c.MAC.Sensitivity = c.Radio.Noise * pick[radio.Watts](r, 0, 0, 30)
	}
	if c.Loss = pick[radio.Probability](r, 0, 0, 0, 0.3); c.Loss > 0 {
		c.Burst.Length = pick(r, 0.0, 4)
	}
	return transport.Link{Channel: c, Cut: r.rng.IntN(10) == 0, ExtraLoss: pick[radio.Probability](r, 0, 0, 0, 0, 0, 0.2, 1)}
}

// act does something at random. It does so on a grid of times, so that events coincide.
func (tr *trial) act(grid time.Duration) {
	r, n := tr.rig, len(tr.links)
	from := r.rng.IntN(n)
	to := (from + 1 + r.rng.IntN(n-1)) % n
	switch r.rng.IntN(40) {
	case 0, 1, 2:
		r.SetDown(r.now, from, r.rng.IntN(4) == 0)
	case 3:
		r.links[from][to] = tr.randomLink()
	case 4:
		r.SetNeighbour(r.now, pick[radio.Probability](r, 0, 0, 0, 0.3, 1))
	default:
		r.Offer(r.now, Packet[int]{from, to, pick(r, 0, 5, 32, 116, 117, 300), len(tr.offers)})
		tr.offers, tr.settled = append(tr.offers, r.now), append(tr.settled, false)
	}
	tr.bound = longAgo
	r.after(grid*pick[time.Duration](r, 0, 0, 1, 2, 5, 30, 100), func() { tr.act(grid) })
}

func (tr *trial) require(ok bool, what string) {
	if !ok {
		tr.t.Helper()
		tr.t.Fatalf("at %v: %s", tr.now, what)
	}
}

func (tr *trial) checkOutcome(o *Outcome[int]) {
	tr.require(!tr.settled[o.Payload], "a packet has a second outcome")
	tr.require(o.At == tr.now && o.Offered == tr.offers[o.Payload], "an outcome has the wrong times")
	tr.require(o.At >= tr.bound, "an outcome comes before NextOutcome")
	tr.settled[o.Payload], tr.bound, tr.outcomes = true, longAgo, append(tr.outcomes, *o)
	if o.Lost != "" {
		return
	}
	ends := [2]int{o.From, o.To}
	tr.require(o.Payload >= tr.delivered[ends], "packets on one link change places")
	tr.delivered[ends] = o.Payload
	tr.require(!tr.air.stations[o.To].down, "a node that is down receives")
	last := tr.sent[o.From][len(tr.sent[o.From])-1]
	tr.require(last.end == o.At, "a packet arrives, though no frame ends")
	for _, own := range tr.sent[o.To] {
		tr.require(own.end <= last.start, "a node receives while it sends")
	}
}

func (tr *trial) checkedStep() {
	before, wasBusy := tr.now, len(tr.air.frames) > 0
	tr.step()
	tr.require(tr.now >= before, "time goes back")
	if wasBusy {
		tr.busy += tr.now - before
	}
	tr.require(tr.Busy(tr.now) == tr.busy, "Busy is not the time with a frame on the air")
	tr.require(tr.NextOutcome() >= tr.Next(), "NextOutcome is before Next")
	tr.bound = max(tr.bound, tr.NextOutcome())
	for id := range tr.links {
		tr.checkStation(tr.air.stations[id])
	}
}

func (tr *trial) checkStation(s *station) {
	tr.require(s.queue.len <= tr.base.MAC.Queue, "a queue is over its bound")
	onAir := 0
	for _, f := range tr.air.frames {
		if f.from == s {
			onAir++
		}
	}
	sent := tr.sent[s.id]
	last := len(sent) - 1
	if onAir == 0 {
		if last >= 0 {
			sent[last].end = min(sent[last].end, tr.now) // it may have been switched off
		}
		return
	}
	tr.require(onAir == 1 && !s.down && s.rx.frame == nil, "a node that sends has another frame, is down or is locked")
	if now := (span{s.frame.start, s.frame.end}); last < 0 || sent[last] != now {
		tr.require(last < 0 || sent[last].end <= now.start, "a node sends two frames at once")
		tr.sent[s.id] = append(sent[max(last, 0):], now)
	}
}

func (tr *trial) play() []Outcome[int] {
	tr.act(map[radio.Standard]time.Duration{radio.IEEE802154: 160 * us, radio.WiFi: 17 * us}[tr.base.MAC.Standard])
	for len(tr.offers) < 400 {
		tr.checkedStep()
	}
	tr.actions.Pop()
	tr.SetNeighbour(tr.now, 0)
	tr.bound = longAgo
	for tr.Next() != never {
		tr.checkedStep()
	}
	tr.require(len(tr.outcomes) == len(tr.offers), "a packet has no outcome")
	return tr.outcomes
}

func TestProperties(t *testing.T) {
	for _, standard := range standards {
		causes := map[transport.Cause]int{}
		for seed := range uint64(400) {
			t.Run(fmt.Sprint(standard, "/", seed), func(t *testing.T) {
				for _, o := range newTrial(t, standard, seed).play() {
					causes[o.Lost]++
				}
			})
		}
		want := map[radio.Standard]int{radio.IEEE802154: 10, radio.WiFi: 9}[standard]
		if len(causes) != want {
			t.Errorf("%v: the trials reach the outcomes %v, want %d kinds", standard, causes, want)
		}
	}
}

func TestSeedFixesOutcomes(t *testing.T) {
	for _, standard := range standards {
		if !reflect.DeepEqual(newTrial(t, standard, 5).play(), newTrial(t, standard, 5).play()) {
			t.Errorf("%v: one seed gives two runs", standard)
		}
	}
}
