package mac

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// nextFrame runs until a node starts a frame, and returns it.
func (r *rig) nextFrame(node int) frame {
	s := r.air.stations[node]
	for s.timer(frameEnds) != never {
		r.step()
	}
	for s.timer(frameEnds) == never {
		r.step()
	}
	return s.frame
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// gaps runs a script under many seeds, and requires that it returns just the gaps from
// least up, a slot apart.
func gaps(t *testing.T, c radio.Channel, least time.Duration, slots int, script func(*rig) time.Duration) {
	t.Helper()
	var got, want []time.Duration
	for seed := range uint64(20 * slots) {
		got = append(got, script(newRig(4, c, seed)))
	}
	for i := range slots {
		want = append(want, least+time.Duration(i)*c.MAC.Standard.Timing().Slot)
	}
	if slices.Sort(got); !slices.Equal(slices.Compact(got), want) {
		t.Errorf("got the gaps %v, want %v", slices.Compact(got), want)
	}
}

func TestIEEE802154Exchange(t *testing.T) {
	gaps(t, lrwpan(), 320*us, 8, func(r *rig) time.Duration {
		// 50 B and 17 B of headers go after a back-off, a CCA and the turnaround.
		r.offer(0, 1, 50)
		data := r.nextFrame(0)
		// The packet has arrived before its ACK starts.
		ack := r.nextFrame(1)
		equal(t, "the outcome", r.outcomes[0], Outcome[int]{Packet: Packet[int]{0, 1, 50, 0}, At: data.start + 67*32*us})
		equal(t, "the ACK", span{ack.start, ack.end}, span{data.end + 192*us, data.end + 544*us})
		// The ACK counts on the link back, and is no attempt.
		r.run(time.Second)
		equal(t, "the link there", r.Stats()[0], transport.LinkStats{From: "\x00", To: "\x01", Bytes: 67, Airtime: 2144 * us, Attempts: 1})
		equal(t, "the link back", r.Stats()[1], transport.LinkStats{From: "\x01", To: "\x00", Bytes: 11, Airtime: 352 * us})
		equal(t, "Busy", r.Busy(r.now), 2496*us)
		return data.start
	})
}

func TestIEEE802154Spacing(t *testing.T) {
	// 7 B make the longest frame that a SIFS follows.
	for bytes, space := range map[int]time.Duration{7: 192 * us, 8: 640 * us} {
		gaps(t, lrwpan(), space+320*us, 8, func(r *rig) time.Duration {
			r.offer(0, 1, bytes)
			r.offer(0, 1, bytes)
			ack := r.nextFrame(1)
			return r.nextFrame(0).start - ack.end
		})
	}
}

func TestIEEE802154Retry(t *testing.T) {
	// A retry starts again from the smallest window.
	gaps(t, lrwpan(), (864+320)*us, 8, func(r *rig) time.Duration {
		r.hide(0, 1)
		r.offer(0, 1, 50)
		first := r.nextFrame(0)
		return r.nextFrame(0).start - first.end
	})
}

func TestIEEE802154Answer(t *testing.T) {
	// An answer backs off once the radio has sent the ACK and turned round.
	gaps(t, lrwpan(), (192+320)*us, 8, func(r *rig) time.Duration {
		r.offer(0, 1, 50)
		ack := r.nextFrame(1)
		r.offer(1, 0, 50)
		return r.nextFrame(1).start - ack.end
	})
}

func TestWiFiImmediateAccess(t *testing.T) {
	// On an idle medium a frame waits for a DIFS alone.
	r := newRig(2, wifi(54e6), 1)
	r.offer(0, 1, 1000)
	data, ack := r.nextFrame(0), r.nextFrame(1)
	equal(t, "the frame", span{data.start, data.end}, span{34 * us, 210 * us})
	equal(t, "the ACK", span{ack.start, ack.end}, span{226 * us, 254 * us})
	// So it does again when the back-off that follows every frame has run out.
	r.run(ms)
	offered := r.now
	r.offer(0, 1, 1000)
	equal(t, "the second wait", r.nextFrame(0).start-offered, 34*us)
}

func TestWiFiPostBackoff(t *testing.T) {
	// A packet that comes as the ACK ends finds the medium idle, but a back-off running.
	gaps(t, wifi(6e6), 34*us, 16, func(r *rig) time.Duration {
		r.offer(0, 1, 100)
		ack := r.nextFrame(1)
		r.run(ack.Airtime)
		r.offer(0, 1, 100)
		return r.nextFrame(0).start - ack.end
	})
}

func TestWiFiRetry(t *testing.T) {
	// The window doubles.
	gaps(t, wifi(6e6), (45+34)*us, 32, func(r *rig) time.Duration {
		r.hide(0, 1)
		r.offer(0, 1, 100)
		first := r.nextFrame(0)
		return r.nextFrame(0).start - first.end
	})
}

func TestWiFiDeferral(t *testing.T) {
	// Node 2 hears a frame from 0, but not the ACK from 1.
	script := func(snr radio.DB) func(*rig) time.Duration {
		return func(r *rig) time.Duration {
			r.hide(1, 2)
			r.links[0][2].Channel = withSNR(wifi(54e6), snr)
			r.offer(0, 1, 100)
			data := r.nextFrame(0)
			r.offer(2, 3, 100)
			return r.nextFrame(2).start - data.end
		}
	}
	// If it can read the frame, its NAV covers the ACK at 24 Mbit/s.
	gaps(t, wifi(54e6), (16+28+34)*us, 16, script(30))
	// If it gets only the preamble, an EIFS allows for one at 6 Mbit/s.
	gaps(t, wifi(54e6), (16+44+34)*us, 16, script(10))
}

func TestWiFiFrozenBackoff(t *testing.T) {
	// Node 1 has counted two slots when node 2, which cannot hear node 0, starts.
	for seed := range uint64(20) {
		r := newRig(4, wifi(6e6), seed)
		r.hide(0, 2)
		r.hide(3, 2)
		r.offer(0, 3, 100)
		r.nextFrame(0)
		r.offer(1, 3, 100)
		slots := r.air.stations[1].access.(*dcf).slots
		if slots <= 2 {
			continue
		}
		r.run(r.nextFrame(3).Airtime + 2*9*us)
		r.offer(2, 1, 100)
		ack := r.nextFrame(1)
		equal(t, "the rest of the back-off", r.nextFrame(1).start-ack.end, 34*us+time.Duration(slots-2)*9*us)
	}
}

func TestWiFiVulnerableInterval(t *testing.T) {
	for apart, collisions := range map[time.Duration]uint64{0: 1, 3 * us: 1, 4 * us: 0} {
		c := wifi(6e6)
		c.MAC.Retries = 0
		r := newRig(3, c, 1)
		r.offer(0, 2, 100)
		r.run(apart)
		r.offer(1, 2, 100)
		r.run(time.Second)
		equal(t, "collisions of frames "+apart.String()+" apart", r.Stats()[0].Collisions, collisions)
	}
}
