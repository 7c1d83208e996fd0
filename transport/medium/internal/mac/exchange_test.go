package mac

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// exchange is traffic in the shape of Raft's. Node 0 sends each request to four followers,
// and their second answer commits it. Nothing is sent again above the MAC.
type exchange struct {
	*rig
	answerDelay time.Duration

	offered   []time.Duration // by request
	answers   []int
	latencies []float64 // in ms, of those that committed
	idle      bool      // it has Raft's idle traffic
	appends   [5]int    // sent to each follower
}

const noRequest = -1 // the payload of idle traffic

func newExchange(c radio.Channel, rate float64) *exchange {
	e := &exchange{rig: newRig(5, c, 1)}
	e.onOutcome = e.arrive
	e.poisson(rate, func() {
		e.offered, e.answers = append(e.offered, e.now), append(e.answers, 0)
		for to := 1; to < 5; to++ {
			e.append(to, 76, len(e.offered)-1)
		}
	})
	return e
}

func (e *exchange) arrive(o *Outcome[int]) {
	switch request := o.Payload; {
	case o.Lost != "":
	case o.To != 0:
		answer := Packet[int]{From: o.To, Bytes: 32, Payload: request}
		e.after(e.answerDelay, func() { e.Offer(e.now, answer) })
	case request != noRequest:
		if e.answers[request]++; e.answers[request] == 2 {
			e.latencies = append(e.latencies, float64(e.now-e.offered[request])/float64(ms))
		}
	}
}

// withIdleTraffic adds a heartbeat every 100 to 200 ms, and an empty append after 50 to
// 100 ms without one.
func (e *exchange) withIdleTraffic() *exchange {
	e.idle = true
	for to := 1; to < 5; to++ {
		e.heartbeat(to)
		e.append(to, 32, noRequest)
	}
	return e
}

func (e *exchange) afterOneToTwo(d time.Duration, action func()) {
	e.after(d+time.Duration(e.rng.Int64N(int64(d))), action)
}

func (e *exchange) heartbeat(to int) {
	e.afterOneToTwo(100*ms, func() {
		e.Offer(e.now, Packet[int]{To: to, Bytes: 32, Payload: noRequest})
		e.heartbeat(to)
	})
}

func (e *exchange) append(to, bytes, request int) {
	e.Offer(e.now, Packet[int]{To: to, Bytes: bytes, Payload: request})
	e.appends[to]++
	if sent := e.appends[to]; e.idle {
		e.afterOneToTwo(50*ms, func() {
			if e.appends[to] == sent {
				e.append(to, 32, noRequest)
			}
		})
	}
}

func (e *exchange) median() float64 {
	slices.Sort(e.latencies)
	return e.latencies[len(e.latencies)/2]
}

func (e *exchange) mean() (mean float64) {
	for _, l := range e.latencies {
		mean += l / float64(len(e.latencies))
	}
	return mean
}

// prompt returns the percentage of requests that committed within a second.
func (e *exchange) prompt() float64 {
	slices.Sort(e.latencies)
	n, _ := slices.BinarySearch(e.latencies, 1000)
	return 100 * float64(n) / float64(len(e.offered))
}

// airtime returns the airtime of all frames, as a percentage of the time.
func (e *exchange) airtime() (percent float64) {
	for _, s := range e.Stats() {
		percent += 100 * float64(s.Airtime) / float64(e.now)
	}
	return percent
}

func TestExchangeOnIEEE802154(t *testing.T) {
	for _, row := range []struct{ rate, median, mean, airtime float64 }{
		{2, 25.2, 27.6, 37}, {5, 27.3, 31.5, 42}, {10, 35.8, 45.2, 52}, {15, 93, 124, 63},
	} {
		e := newExchange(lrwpan(), row.rate).withIdleTraffic()
		e.run(time.Duration(max(1000, 15*row.rate*row.rate)) * time.Second) // a full channel varies slowly
		name := fmt.Sprintf("at %g/s the ", row.rate)
		within(t, name+"median", e.median(), row.median, 0.15*row.median)
		within(t, name+"airtime", e.airtime(), row.airtime, 3)
		t.Logf("%smean is %.4g against %g, and the channel is busy for %.3g%%", name, e.mean(), row.mean, 100*float64(e.Busy(e.now))/float64(e.now))
	}
	e := newExchange(lrwpan(), 20).withIdleTraffic()
	e.run(240 * time.Second)
	within(t, "at 20/s the percentage that commits within 1 s", e.prompt(), 14, 14) // it falls as the run goes on
}

func TestExchangeOnWiFi(t *testing.T) {
	for _, row := range []struct {
		rate        float64
		answerDelay time.Duration
		mean        float64
	}{
		{60, 30 * us, 1.52}, {200, 30 * us, 2.41},
		// ns-3 has 1.21 and 1.98 here: it lets an answer that is queued before the ACK skip
		// its back-off, though the medium does not stay idle for a DIFS as the standard asks.
		{60, 0, 1.52}, {200, 0, 2.41},
	} {
		e := newExchange(wifi(6e6), row.rate)
		e.answerDelay = row.answerDelay
		e.run(time.Duration(10_000/row.rate) * time.Second)
		within(t, fmt.Sprintf("the mean at %g/s, answered after %v", row.rate, row.answerDelay), e.mean(), row.mean, 0.05*row.mean)
	}
	e := newExchange(wifi(6e6), 600)
	e.run(20 * time.Second)
	t.Logf("at 600/s the median is %.0f ms", e.median())
	if e.median() < 100 {
		t.Error("600 requests a second do not overload the channel")
	}
}
