package mac

import (
	"fmt"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

func TestCauses(t *testing.T) {
	type link = transport.Link
	for _, row := range []struct {
		name      string
		fragments int
		set       func(r *rig, there, back *link)
		want      transport.Cause
		attempts  uint64
	}{
		{"a good link", 3, func(*rig, *link, *link) {}, "", 3},
		{"a cut link", 3, func(_ *rig, l, _ *link) { l.Cut = true }, transport.CauseCut, 3},
		{"a receiver that is down", 1, func(r *rig, _, _ *link) { r.SetDown(0, 1, true) }, transport.CauseUnreachable, 3},
		{"a dead link", 1, func(_ *rig, l, _ *link) { l.Channel.Loss = 1 }, transport.CauseRetryLimit, 3},
		{"a loss, no retries", 1, func(_ *rig, l, _ *link) { l.Channel.Loss, l.Channel.MAC.Retries = 1, 0 }, transport.CauseLoss, 1},
		{"a fault, no retries", 1, func(_ *rig, l, _ *link) { l.ExtraLoss, l.Channel.MAC.Retries = 1, 0 }, transport.CauseExtraLoss, 1},
		{"a weak link, no retries", 1, func(_ *rig, l, _ *link) {
			l.Channel = withSNR(l.Channel, -6)
			l.Channel.MAC.Retries = 0
		}, transport.CauseFade, 1},
		{"no ACK of the only frame", 1, func(_ *rig, _, l *link) { l.Channel.Loss = 1 }, "", 3},
		{"no ACK of the first fragment", 3, func(_ *rig, _, l *link) { l.Channel.Loss = 1 }, transport.CauseRetryLimit, 3},
		{"a link with no MAC", 1, func(_ *rig, l, back *link) { *l, *back = link{}, link{} }, "", 1},
	} {
		for _, standard := range standards {
			t.Run(fmt.Sprint(standard, "/", row.name), func(t *testing.T) {
				c := standard.Channel()
				c.MAC.Retries = 2
				r := newRig(2, c, 1)
				row.set(r, &r.links[0][1], &r.links[1][0])
				r.offer(0, 1, row.fragments*c.FrameSize-20)
				r.run(time.Second)
				equal(t, "outcomes", len(r.outcomes), 1)
				equal(t, "the cause", r.outcomes[0].Lost, row.want)
				equal(t, "attempts", r.Stats()[0].Attempts, row.attempts)
			})
		}
	}
}

func TestFullQueueAndSwitchingOff(t *testing.T) {
	c := lrwpan()
	c.MAC.Queue = 2
	r := newRig(2, c, 1)
	for range 3 {
		r.offer(0, 1, 83)
	}
	// The third does not fit. The others are lost when the sender stops half-way through the first.
	r.run(r.nextFrame(0).Airtime / 2)
	r.SetDown(r.now, 0, true)
	r.offer(0, 1, 83)
	r.run(time.Second)
	for i, want := range []transport.Cause{transport.CauseQueue, transport.CauseUnreachable, transport.CauseUnreachable, transport.CauseUnreachable} {
		equal(t, "the cause", r.outcomes[i].Lost, want)
	}
	equal(t, "bytes", r.Stats()[0].Bytes, 50)
	equal(t, "Busy", r.Busy(r.now), 50*32*us)
}

func TestRestartLosesFragments(t *testing.T) {
	r := newRig(2, lrwpan(), 1)
	r.offer(0, 1, 200)
	r.run(r.nextFrame(1).Airtime)
	r.SetDown(r.now, 1, true)
	r.SetDown(r.now, 1, false)
	r.run(time.Second)
	equal(t, "the cause", r.outcomes[0].Lost, transport.CauseUnreachable)
}

func TestLossAppliesToEachAttempt(t *testing.T) {
	for _, standard := range standards {
		c := standard.Channel()
		c.Loss, c.MAC.Retries = 0.5, 2
		r := newRig(2, c, 1)
		rate, lost := r.saturate(50, 3e6*standard.Timing().Slot)
		within(t, "the loss after three attempts", lost, 0.125, 0.012)
		// The sender stops early only if a frame and its ACK both arrive.
		packets := rate * r.now.Seconds() / (1 - lost)
		within(t, "attempts for each packet", float64(r.Stats()[1].Attempts)/packets, 1+0.75+0.75*0.75, 0.03)
	}
}

func TestFadingMatchesOutage(t *testing.T) {
	c := withSNR(wifi(24e6), 17)
	c.MAC.Retries = 0
	for _, fading := range []radio.Fading{{}, {Coherence: 500 * us}, {Model: radio.Rician, K: 6, Doppler: 2000}} {
		c.Radio.Fading = fading
		_, lost := newRig(2, c, 1).saturate(50, 10*time.Second)
		within(t, "the loss", lost, float64(c.Radio.Outage()), 0.015)
	}
}

func TestCapture(t *testing.T) {
	// Two hidden senders start together. The receiver gets the stronger if it is far enough ahead.
	for lead, want := range map[radio.DB]transport.Cause{3: transport.CauseCollision, 5: ""} {
		c := withSNR(wifi(6e6), 30)
		c.MAC.Retries = 0
		r := newRig(3, c, 1)
		r.hide(1, 2)
		r.links[2][0].Channel = withSNR(c, 30+lead)
		r.offer(1, 0, 100)
		r.offer(2, 0, 100)
		r.run(time.Second)
		for _, o := range r.outcomes {
			equal(t, fmt.Sprint("the frame of ", o.From), o.Lost, []transport.Cause{1: transport.CauseCollision, 2: want}[o.From])
		}
	}
}

// Node 2 overhears a frame that goes at the power of the link from 0 to 1.
func TestSensedAgreesWithCarrierSense(t *testing.T) {
	seen := map[bool]int{}
	for seed := range uint64(4000) {
		c := standards[seed%2].Channel()
		r := newRig(3, c, seed)
		if c.MAC.Standard == radio.WiFi {
			c.BitRate = pick[radio.BitRate](r, 6e6, 54e6)
		}
		overheard := withSNR(c, radio.DB(60*r.rng.Float64()-20))
		b := overheard.Radio
		b.Threshold += pick[radio.DB](r, 0, 0, 8, 40)
		overheard.MAC.Sensitivity = b.Noise * pick[radio.Watts](r, 0, 0, 100)
		overheard.MAC.CCAThreshold = b.Noise * pick[radio.Watts](r, 0, 0, 0.1, 10)
		overheard.Loss = pick[radio.Probability](r, 0, 0, 0.9, 1)
		power := b.Power * pick[radio.Watts](r, 0, 0.1, 10)
		if power > 0 {
			r.links[0][1].Channel = withSNR(c, 30)
			r.links[0][1].Channel.Radio.Power = power
		}
		b.Power *= pick[radio.Watts](r, 1, 1, 1, 0)
		overheard.Radio = pick(r, b, b, b, nil)
		r.links[0][2].Channel = overheard
		r.offer(0, 1, 50)
		r.nextFrame(0)
		equal(t, fmt.Sprint("carrier sense under seed ", seed), r.air.stations[2].busy, overheard.Sensed(power))
		seen[overheard.Sensed(power)]++
	}
	if min(seen[true], seen[false]) < 1000 {
		t.Errorf("the cases are one-sided: %v", seen)
	}
}

func TestAckForRestartedSender(t *testing.T) {
	// The ACK is of a frame from before the restart, and must not count for the new packet.
	r := newRig(2, lrwpan(), 1)
	r.offer(0, 1, 50)
	r.run(r.nextFrame(0).Airtime)
	r.SetDown(r.now, 0, true)
	r.SetDown(r.now, 0, false)
	r.offer(0, 1, 50)
	r.run(time.Second)
	equal(t, "outcomes", len(r.outcomes), 2)
	equal(t, "attempts", r.Stats()[0].Attempts, 2)
}
