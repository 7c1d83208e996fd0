package radio_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/raftwave/raftwave/transport/radio"
)

// onMAC returns a link of a standard with this mean SNR.
func onMAC(s radio.Standard, retries int, snr radio.DB, f radio.Fading) radio.Channel {
	c, b := s.Channel(), s.Budget(0)
	b.Gain, b.Fading = snr-radio.FromRatio(float64(b.Power/b.Noise)), f
	c.Radio, c.MAC.Retries = &b, retries
	return c
}

func lossy(retries int, loss radio.Probability, burst float64) radio.Channel {
	c := radio.IEEE802154.Channel()
	c.MAC.Retries, c.Loss, c.Burst.Length = retries, loss, burst
	return c
}

// attemptsOn returns a function that tries one frame. The frame's bit errors are
// drawn as the SNR that it needs, which a Process then compares with its fade.
func attemptsOn(c radio.Channel, seed uint64) func(radio.Frame, time.Duration) bool {
	p, rng := process(seed), rand.New(rand.NewPCG(seed, 7))
	return func(f radio.Frame, at time.Duration) bool {
		plain := radio.Channel{Loss: c.Loss, Burst: c.Burst}
		if c.Radio != nil {
			b, luck := *c.Radio, math.Log(rng.Float64())/float64(8*f.Bytes)
			low, high := max(b.Threshold, radio.FromRatio(float64(c.MAC.Sensitivity/b.Noise))), radio.DB(10)
			for high-low > 0.01 {
				if mid := (low + high) / 2; math.Log1p(-float64(c.MAC.Standard.BitErrorRate(mid.Ratio()))) < luck {
					low = mid
				} else {
					high = mid
				}
			}
			b.Threshold, plain.Radio = low, &b
		}
		return !p.Lost(&plain, at, f.Bytes)
	}
}

// transfers returns the share of packets lost, and their mean number of data frames and ACKs.
func transfers(out, back radio.Channel, bytes, packets int) (loss, frames, acks float64) {
	data, ack, share := attemptsOn(out, 1), attemptsOn(back, 2), 1/float64(packets)
	n, full, last := out.Fragments(bytes)
	for i := range packets {
		at, delivered := time.Duration(i)*time.Second, false
		for left, acked := n, true; left > 0 && acked; left-- {
			f := full
			if acked = false; left == 1 {
				f = last
			}
			for try := 0; try <= out.MAC.Retries && !acked; try++ {
				if frames, at = frames+share, at+5*time.Millisecond; data(f, at) {
					acks, delivered, acked = acks+share, left == 1, ack(out.Ack(), at)
				}
			}
		}
		if !delivered {
			loss += share
		}
	}
	return loss, frames, acks
}

func TestTransferAgainstSimulation(t *testing.T) {
	const packets = 5000
	deaf := onMAC(radio.IEEE802154, 1, 8, radio.Fading{})
	deaf.MAC.Sensitivity = 4 * deaf.Radio.Noise
	for name, c := range map[string]struct {
		out, back radio.Channel
		bytes     int
	}{
		"fixed loss":  {lossy(3, 0.5, 0), lossy(3, 0.2, 0), 86},
		"fragments":   {lossy(2, 0.1, 0), lossy(2, 0.4, 0), 400},
		"no ACKs":     {lossy(3, 0.5, 0), lossy(3, 1, 0), 86},
		"error curve": {onMAC(radio.IEEE802154, 1, -1, radio.Fading{Model: radio.NoFading}), lossy(1, 0, 0), 86},
		"rayleigh":    {onMAC(radio.IEEE802154, 1, 3, radio.Fading{}), onMAC(radio.IEEE802154, 1, 1, radio.Fading{}), 150},
		"sensitivity": {deaf, deaf, 32},
		"wifi":        {onMAC(radio.WiFi, 2, 4, fadings["rician 6dB"]), onMAC(radio.WiFi, 2, 6, fadings["nakagami 2"]), 3000},
		"slow fades":  {onMAC(radio.WiFi, 6, 8, lasting(radio.Fading{}, 200*time.Millisecond, 0)), lossy(6, 0, 0), 86},
		"doppler":     {onMAC(radio.IEEE802154, 3, 3, lasting(radio.Fading{}, 0, 10)), lossy(3, 0.1, 0), 150},
		"bursts":      {lossy(3, 0.3, 5), lossy(3, 0.3, 5), 150},
		"alternation": {lossy(0, 0.4, 1), lossy(0, 0, 0), 300},
	} {
		want := c.out.Transfer(c.back, c.bytes)
		loss, frames, acks := transfers(c.out, c.back, c.bytes, packets)
		margin := 4.5 * math.Sqrt(loss*(1-loss)/packets)
		if loss > float64(want.Loss)+margin || c.out.Independent() && loss < float64(want.Loss)-margin {
			t.Errorf("%s: %g of packets are lost, and Transfer says %g", name, loss, want.Loss)
		}
		if c.out.Independent() && (!near(frames, want.Data.Frames, 0.04) || !near(acks, want.Acks.Frames, 0.04)) {
			t.Errorf("%s: %g frames and %g ACKs, and Transfer says %+v", name, frames, acks, want)
		}
		if !near(c.out.LossRate(c.bytes), c.out.Transfer(c.out, c.bytes).Loss, 1e-12) {
			t.Errorf("%s: LossRate is not Transfer's", name)
		}
	}
}

func TestTheErrorCurveIsIntegratedOverTheFades(t *testing.T) {
	for _, f := range []radio.Fading{{}, fadings["rician 6dB"], fadings["nakagami 2"]} {
		for _, snr := range []radio.DB{-3, 3, 30} {
			c := onMAC(radio.IEEE802154, 0, snr, f)
			want := float64(c.Radio.Outage()) + quad.Fixed(func(ratio float64) float64 {
				survives := math.Pow(1-float64(c.MAC.Standard.BitErrorRate(ratio)), 8*(50+17))
				return (1 - survives) * density(f, ratio/snr.Ratio()) / snr.Ratio()
			}, c.Radio.Threshold.Ratio(), 8, 200, nil, 0)
			if got := float64(c.LossRate(50)); !near(got, want, 2e-3) {
				t.Errorf("%+v at %g dB: the loss is %g, want %g", f, snr, got, want)
			}
		}
	}
}

func TestSlopeUnderAMAC(t *testing.T) {
	for _, f := range []radio.Fading{{}, fadings["rician 6dB"], {Model: radio.NoFading}, {Coherence: time.Second}} {
		for _, snr := range []radio.DB{-2, 3, 30} {
			c := onMAC(radio.IEEE802154, 3, snr, f)
			c.Loss = 1e-9
			value, slope := c.LogDelivery(300)
			c.Radio.Power *= 1 + 1e-5
			if next, _ := c.LogDelivery(300); !near(slope, (next-value)/1e-5, 1e-3) {
				t.Errorf("%+v at %g dB: the slope is %g, want %g", f, snr, slope, (next-value)/1e-5)
			}
		}
	}
}

func TestASaturatedSenderTakesTheStandardsTime(t *testing.T) {
	// ns-3 delivers 209.9 frames of 50 B a second, and 5.097 Mbit/s in frames of 1,000 B.
	low, wifi := radio.IEEE802154.Channel(), radio.WiFi.Channel()
	if got := 1 / low.Transfer(low, 50).Elapsed.Seconds(); !near(got, 209.9, 0.01) {
		t.Errorf("802.15.4 sends %g frames a second", got)
	}
	if got := 8000 / wifi.Transfer(wifi, 1000).Elapsed.Seconds(); !near(got, 5.097e6, 0.01) {
		t.Errorf("Wi-Fi sends %g bit/s", got)
	}
}

func TestTransferAtTheEnds(t *testing.T) {
	silent := onMAC(radio.IEEE802154, 3, 10, radio.Fading{})
	silent.Radio.Power = 0
	for _, c := range []radio.Channel{silent, lossy(3, 1, 0), onMAC(radio.IEEE802154, 3, -20, radio.Fading{Model: radio.NoFading})} {
		value, slope := c.LogDelivery(500)
		if got := c.Transfer(c, 500); got.Loss != 1 || got.Data.Frames != 4 || got.Acks.Frames != 0 || !math.IsInf(value, -1) || slope != 0 {
			t.Errorf("%+v: got %+v, and a log delivery of %g with slope %g", c, got, value, slope)
		}
	}
	if got := lossy(3, 1e-10, 0).LossRate(50); !near(got, 1e-40, 1e-9) {
		t.Errorf("four attempts lose %g", got)
	}
}
