package mac

import (
	"fmt"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// roundTrip sends a packet from the first node to the next of the others, and an answer back.
func (r *rig) roundTrip(i int) {
	r.offer(0, 1+i%(len(r.links)-1), 76)
	for r.NextOutcome() != never {
		for due := r.NextOutcome(); r.Next() <= due; {
			r.now = r.Next()
			if o := r.Step(); o != nil && o.Lost == "" && o.From == 0 {
				r.offer(o.To, 0, 32)
			}
		}
	}
}

// BenchmarkFrame reports the cost of a frame and its ACK, with the look-ups of links.
func BenchmarkFrame(b *testing.B) {
	for _, standard := range standards {
		fading := withSNR(standard.Channel(), 30)
		fading.Radio.Fading.Model = radio.Rayleigh
		for _, nodes := range []int{5, 25, 101} {
			for i, c := range []radio.Channel{standard.Channel(), fading} {
				b.Run(fmt.Sprintf("%v/%d/%s", standard, nodes, []string{"loss", "fading"}[i]), func(b *testing.B) {
					r := newRig(nodes, c, 1)
					for i := 0; b.Loop(); i++ {
						r.roundTrip(i)
					}
					b.ReportMetric(float64(b.Elapsed())/float64(2*b.N), "ns/frame")
				})
			}
		}
	}
}

func TestFramesAllocateNothing(t *testing.T) {
	for _, standard := range standards {
		r := newRig(5, withSNR(standard.Channel(), 30), 1)
		r.SetNeighbour(0, 0.1)
		round := func() {
			for i := range 100 {
				r.roundTrip(i)
			}
		}
		if n := testing.AllocsPerRun(10, round); n > 0 {
			t.Errorf("%v: 200 frames allocate %g times", standard, n)
		}
	}
}

// A driver sleeps until NextOutcome, and a wake-up costs more than all the events of a frame.
func TestNextOutcomeIsTight(t *testing.T) {
	for _, e := range []*exchange{newExchange(lrwpan(), 10).withIdleTraffic(), newExchange(wifi(6e6), 200)} {
		var outcomes, early float64
		e.onOutcome = func(o *Outcome[int]) {
			outcomes++
			e.arrive(o)
		}
		for e.now < 20*time.Second {
			before, due := outcomes, e.NextOutcome()
			e.run(min(due, e.actions.Next()) - e.now)
			if e.now == due && outcomes == before {
				early++
			}
		}
		within(t, fmt.Sprint(e.air.standard, ": early wake-ups for each outcome"), early/outcomes, 0, 0.6)
	}
}
