package mac

import (
	"fmt"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// neighbourFrames is enough for a standard error of 0.7% in their number.
const neighbourFrames = 20_000

func TestNeighbourTakesItsShare(t *testing.T) {
	for _, standard := range standards {
		for _, share := range []float64{0.1, 0.5, 0.9, 1} {
			r := newRig(3, standard.Channel(), 1)
			r.SetNeighbour(0, radio.Probability(share))
			r.run(time.Duration(neighbourFrames * float64(r.air.neighbour.size.Airtime) / share))
			within(t, fmt.Sprint(standard, ": the busy share"), float64(r.Busy(r.now))/float64(r.now), share, 0.03*share)
			equal(t, "NextOutcome", r.NextOutcome(), never)

			// Its backlog goes with it.
			busy := r.Busy(r.now)
			r.SetNeighbour(r.now, 0)
			r.run(time.Second)
			within(t, "frames after the end", float64(r.Busy(r.now)-busy)/float64(r.air.neighbour.size.Airtime), 0.5, 0.5)
			equal(t, "Next", r.Next(), never)
		}
	}
}

func TestNeighbourKeepsItsShareAgainstSaturatedNodes(t *testing.T) {
	for _, standard := range standards {
		for _, share := range []float64{0.3, 0.8} {
			r := newRig(4, standard.Channel(), 1)
			n := &r.air.neighbour
			r.SetNeighbour(0, radio.Probability(share))
			var samples, sending float64
			r.poisson(5/n.size.Airtime.Seconds()*share, func() {
				if samples++; n.timer(frameEnds) != never {
					sending++
				}
			})
			delivered, _ := r.saturate(100, time.Duration(neighbourFrames*float64(n.size.Airtime)/share))
			within(t, fmt.Sprint(standard, ": the neighbour's share"), sending/samples, share, 0.04*share)
			// The nodes have the rest, less what their collisions with it waste.
			alone, _ := newRig(4, standard.Channel(), 1).saturate(100, 5*time.Second)
			within(t, "the nodes' share", delivered/alone, 1-share, 0.1)
		}
	}
}
