package radio

import (
	"math"
	"time"
)

// Transfer is what a MAC does with one packet, on average, while no other node sends.
type Transfer struct {
	// Loss is the chance that the packet does not arrive. It is exact if both
	// directions are [Channel.Independent]. If not it is an upper bound: a fade that
	// lasts is taken to outlast the retries, and a burst to run on through them.
	Loss Probability
	// Data is what the sender puts on the air, and Acks what the receiver does.
	Data, Acks Usage
	// Elapsed is how long the sender is occupied, gaps included, and Backoff a part of that.
	Elapsed, Backoff time.Duration
}

// Usage is a mean amount of transmission.
type Usage struct {
	Frames, Bytes float64
	Airtime       time.Duration
}

func (u *Usage) add(frames float64, f Frame) {
	u.Frames, u.Bytes = u.Frames+frames, u.Bytes+frames*float64(f.Bytes)
	u.Airtime += time.Duration(frames * float64(f.Airtime))
}

// Transfer returns the fate and cost of a packet on c, which must have a MAC. The
// ACKs cross back.
func (c Channel) Transfer(back Channel, bytes int) Transfer {
	n, full, last := c.Fragments(bytes)
	ack := back.attempts(c.Ack())
	var t Transfer
	sent := certain // that the last fragment is sent at all
	if n > 1 {
		data := c.attempts(full)
		acked := data.and(ack).within(c.MAC.Retries)
		sent = acked.repeated(n - 1)
		fragments := float64(n - 1)
		if acked.fail > 0 { // the sender stops at the first that fails
			fragments = sent.fail / acked.fail
		}
		t.send(&c, fragments, full, data, ack)
	}
	data := c.attempts(last)
	t.send(&c, sent.pass, last, data, ack)
	t.Loss = sent.and(data.within(c.MAC.Retries)).loss()
	return t
}

// send adds the cost of some frames, each tried until it is acknowledged.
func (t *Transfer) send(c *Channel, frames float64, f Frame, data, ack attempts) {
	timing, both := c.MAC.Standard.Timing(), data.and(ack)
	answer := timing.AckDelay + c.Ack().Airtime + timing.IFS
	window, unacked := timing.MinWindow, 1.0 // by the losses that do not last
	now, arrives := both.first, data.first.pass
	for range 1 + c.MAC.Retries {
		tried := frames * (both.lasting.fail + both.lasting.pass*unacked)
		acked := frames * both.lasting.pass * unacked * now.pass
		t.Data.add(tried, f)
		t.Acks.add(frames*data.lasting.pass*(ack.lasting.fail+ack.lasting.pass*unacked)*arrives, c.Ack())
		backoff := timing.Slot * time.Duration(window-1) / 2
		access := backoff + timing.CCA + timing.Turnaround
		t.Backoff += time.Duration(tried * float64(backoff))
		t.Elapsed += time.Duration(tried*float64(access+f.Airtime) + acked*float64(answer) + (tried-acked)*float64(timing.AckWait))
		unacked, now, arrives = unacked*now.fail, both.retry, data.retry.pass
		if c.MAC.Standard == WiFi { // 802.15.4 widens its window only for a busy channel
			window = min(2*window, timing.MaxWindow)
		}
	}
}

// logTransfer is LogDelivery under a MAC.
func (c *Channel) logTransfer(bytes int) (value, slope float64) {
	n, full, last := c.Fragments(bytes)
	arrives := c.attempts(last).within(c.MAC.Retries)
	value, slope = arrives.logPass(), arrives.logSlope()
	if n > 1 {
		acked := c.attempts(full).and(c.attempts(c.Ack())).within(c.MAC.Retries)
		value, slope = value+float64(n-1)*acked.logPass(), slope+float64(n-1)*acked.logSlope()
	}
	if math.IsInf(value, -1) {
		return value, 0
	}
	return value, slope
}
