package mac

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// The figures in this file were measured with ns-3 3.37; see docs/mac-reference.md.

// lrwpan is IEEE 802.15.4 with, as in ns-3, no bound on the queue to speak of.
func lrwpan() radio.Channel {
	c := radio.IEEE802154.Channel()
	c.MAC.Queue = 100_000
	return c
}

func TestSaturatedSender(t *testing.T) {
	for bytes, want := range map[int]float64{20: 262.6, 50: 209.9, 100: 157.1} {
		got, _ := newRig(2, lrwpan(), 1).saturate(bytes, 100*time.Second)
		within(t, fmt.Sprintf("frames of %d B a second", bytes), got, want, 0.01*want)
	}
}

func TestErrorCurve(t *testing.T) {
	for bytes, row := range map[int][]float64{20: {0.787, 0.291, 0.050, 0.0042}, 100: {0.992, 0.662, 0.143, 0.0125}} {
		for i, want := range row {
			c := withSNR(lrwpan(), radio.DB(i-2))
			c.MAC.Retries = 0
			_, lost := newRig(2, c, 1).saturate(bytes, 500*time.Second)
			within(t, fmt.Sprintf("the loss of %d B at %d dB", bytes, i-2), lost, want, 0.01)
		}
	}
}

// poissonSenders returns the percentage of packets that reach a sink, and their mean
// delay in ms. Hidden senders do not hear each other.
func poissonSenders(c radio.Channel, senders, bytes int, rate float64, hidden bool) (percent, delay float64) {
	const packets = 60_000
	r := newRig(senders+1, c, 1)
	for a := 1; hidden && a <= senders; a++ {
		for b := 1; b < a; b++ {
			r.hide(a, b)
		}
	}
	var delivered, all float64
	r.onOutcome = func(o *Outcome[int]) {
		if all++; o.Lost == "" {
			delivered++
			delay += float64(o.At-o.Offered) / float64(ms)
		}
	}
	r.poisson(rate, func() { r.offer(1+r.rng.IntN(senders), 0, bytes) })
	r.run(time.Duration(packets / rate * 1e9))
	return 100 * delivered / all, delay / delivered
}

func TestPoissonSenders(t *testing.T) {
	type result struct{ percent, delay float64 } // an overloaded row has no delay
	noCapture := withSNR(lrwpan(), 40)
	noCapture.Radio.Threshold = 3
	for _, row := range []struct {
		senders        int
		rate           float64
		hidden         bool
		ns3, noCapture result
	}{
		{1, 5, false, result{100, 3.64}, result{100, 3.64}},
		{4, 40, false, result{99.98, 4.16}, result{99.94, 4.32}},
		{4, 150, false, result{98.7, 8.09}, result{97.0, 11.8}},
		{8, 150, false, result{98.0, 7.43}, result{95.2, 9.85}},
		{8, 400, false, result{61.8, 0}, result{52.0, 0}},
		{2, 100, true, result{99.7, 5.78}, result{71.5, 11.1}},
	} {
		check := func(column string, c radio.Channel, want result) {
			name := fmt.Sprintf("%d senders at %g/s, %s", row.senders, row.rate, column)
			percent, delay := poissonSenders(c, row.senders, 50, row.rate, row.hidden)
			if want.delay == 0 {
				within(t, name+", percent", percent, want.percent, 5)
				return
			}
			within(t, name+", percent", percent, want.percent, 2)
			within(t, name+", ms", delay, want.delay, 0.15*want.delay)
		}
		check("capture", lrwpan(), row.ns3)
		check("no capture", noCapture, row.noCapture)
	}
}

func TestOtherSizesAndRates(t *testing.T) {
	for _, row := range []struct {
		channel        radio.Channel
		senders, bytes int
		rate           float64
		hidden         bool
		percent, delay float64
	}{
		{lrwpan(), 6, 100, 100, false, 97.0, 9.46},
		{lrwpan(), 16, 20, 250, false, 97.6, 6.95},
		{lrwpan(), 3, 100, 60, true, 97.6, 7.61},
		{wifi(12e6), 6, 500, 1200, false, 100, 0.897},
		{wifi(54e6), 3, 100, 2000, true, 100, 0.322},
	} {
		name := fmt.Sprintf("%v, %d senders of %d B", row.channel.MAC.Standard, row.senders, row.bytes)
		percent, delay := poissonSenders(row.channel, row.senders, row.bytes, row.rate, row.hidden)
		within(t, name+", percent", percent, row.percent, 2)
		within(t, name+", ms", delay, row.delay, 0.15*row.delay)
	}
}

func TestWiFiSaturation(t *testing.T) {
	for rate, row := range map[radio.BitRate][]float64{
		6e6:  {5.097, 4.879, 4.512, 4.182, 3.808},
		54e6: {24.88, 25.53, 25.04, 23.76, 22.14},
	} {
		for i, senders := range []int{1, 2, 5, 10, 20} {
			packets, _ := newRig(senders+1, wifi(rate), 1).saturate(1000, time.Duration(3e9/rate/radio.BitRate(senders))*time.Second)
			got, model := packets*8000/1e6, bianchi(senders, float64(rate)/1e6)
			name := fmt.Sprintf("%d senders at %g Mbit/s", senders, rate/1e6)
			within(t, name+", by ns-3", got, row[i], 0.03*row[i])
			within(t, name+", by Bianchi", got, model, 0.03*model)
		}
	}
}

// bianchi returns the Mbit/s of saturated senders of 1,000 B by Bianchi's model (2000)
// of basic access. It shares no constant with the code that it checks.
func bianchi(senders int, mbps float64) float64 {
	const window, stages, slot, sifs, difs = 16, 6, 9, 16, 34
	n := float64(senders)
	low, high := 0.0, 1.0 // the chance of sending in a slot
	for range 60 {
		tau := (low + high) / 2
		p, sum := 1-math.Pow(1-tau, n-1), 0.0
		for i := range stages {
			sum += math.Pow(2*p, float64(i))
		}
		if tau < 2/(1+window+p*window*sum) {
			low = tau
		} else {
			high = tau
		}
	}
	airtime := func(bytes, mbps float64) float64 { return 20 + 4*math.Ceil((22+8*bytes)/(4*mbps)) }
	data, ack := airtime(1036, mbps), airtime(14, min(mbps, 24))
	idle, success := math.Pow(1-low, n), n*low*math.Pow(1-low, n-1)
	return success * 8000 / (idle*slot + success*(data+sifs+ack+difs) + (1-idle-success)*(data+difs))
}

func TestWiFiHiddenPair(t *testing.T) {
	r := newRig(3, wifi(6e6), 1)
	r.hide(1, 2)
	packets, _ := r.saturate(1000, 10*time.Minute)
	// That is by ns-3's NIST error model, which is close to a threshold. Its default gives 2.0.
	within(t, "Mbit/s", packets*8000/1e6, 1.27, 0.03*1.27)
}
