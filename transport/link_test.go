package transport

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport/radio"
)

var epoch = time.Unix(1e9, 0)

func testPath(cfg Config, from, to raft.ServerID) *Path {
	cfg.Retry = DefaultRetry
	return newPath(&cfg, LinkStats{From: from, To: to})
}

func TestDropsByCause(t *testing.T) {
	const frames = 20_000
	faded := &radio.Budget{Gain: -60, Power: 0.1, Noise: 1e-9, Threshold: 10} // 10 dB above the threshold
	for name, c := range map[string]struct {
		link Link
		want map[Cause]float64
	}{
		"perfect": {Link{}, nil},
		"cut":     {Link{Cut: true, ExtraLoss: 1}, map[Cause]float64{CauseCut: 1}},
		"fade":    {Link{Channel: radio.Channel{Radio: faded}}, map[Cause]float64{CauseFade: 1 - math.Exp(-0.1)}},
		"four frames a message": {
			Link{Channel: radio.Channel{Loss: 0.1, FrameSize: 30}}, map[Cause]float64{CauseLoss: 1 - math.Pow(0.9, 4)},
		},
		"one after another": {
			Link{Channel: radio.Channel{Loss: 0.2}, ExtraLoss: 0.25, Reorder: 0.5},
			map[Cause]float64{CauseLoss: 0.2, CauseExtraLoss: 0.2, CauseReordered: 0.3},
		},
	} {
		p := testPath(Config{ID: "a"}, "a", "b")
		for range frames {
			p.Transmit(&c.link, epoch, 100)
		}
		if s := p.Stats; s.Frames != frames || s.Bytes != 100*frames || len(s.Dropped) != len(c.want) {
			t.Errorf("%s: %+v", name, s)
		}
		for cause, share := range c.want {
			checkShare(t, name+": "+string(cause), p.Stats.Dropped[cause], frames, share)
		}
	}
}

func TestEachStreamIsItsOwn(t *testing.T) {
	const frames = 4000
	fates := func(p *Path) (lost []bool) {
		for range frames {
			lost = append(lost, p.Transmit(&Link{ExtraLoss: 0.5}, epoch, 1).Lost != "")
		}
		return lost
	}
	first := fates(testPath(Config{ID: "a"}, "a", "b"))
	if !slices.Equal(first, fates(testPath(Config{ID: "a"}, "a", "b"))) {
		t.Error("the same seed gave other draws")
	}
	for name, p := range map[string]*Path{
		"the way back":        testPath(Config{ID: "a"}, "b", "a"),
		"the peer's requests": testPath(Config{ID: "b"}, "b", "a"),
		"replies on the link": testPath(Config{ID: "b"}, "a", "b"),
		"another peer":        testPath(Config{ID: "a"}, "a", "c"),
		"another seed":        testPath(Config{ID: "a", Seed: 1}, "a", "b"),
		"after a restart":     testPath(Config{ID: "a", Restarts: 1}, "a", "b"),
	} {
		var same uint64
		for i, lost := range fates(p) {
			if lost == first[i] {
				same++
			}
		}
		checkShare(t, name, same, frames, 0.5)
	}
}

func TestAnotherPeerChangesNoFate(t *testing.T) {
	fates := map[bool][]bool{}
	for name, third := range map[string]bool{"two nodes": false, "three": true} {
		withRig(t, name, Config{Seed: 7}, func(_ *testing.T, r *rig) {
			r.out.Channel.Loss, r.back.Channel.Loss = 0.3, 0.3
			for range 100 {
				if third {
					_ = r.AppendEntries("c", "b", &request{}, &response{})
				}
				fates[third] = append(fates[third], r.heartbeat() == nil)
			}
		})
	}
	if !slices.Equal(fates[false], fates[true]) || !slices.Contains(fates[true], false) {
		t.Errorf("fates %v", fates)
	}
}

func TestJitterIsUniform(t *testing.T) {
	const frames, jitter = 20_000, 40 * time.Millisecond
	p, quarters := testPath(Config{}, "a", "b"), [4]uint64{}
	for range frames {
		off := p.Transmit(&Link{Delay: delay, Jitter: jitter}, epoch, 1).Arrives.Sub(epoch) - delay
		if off.Abs() > jitter {
			t.Fatalf("a frame came %v off", off)
		}
		quarters[min(3, (off+jitter)/(jitter/2))]++
	}
	for _, n := range quarters {
		checkShare(t, "a quarter", n, frames, 0.25)
	}
}

func TestFramesQueueForTheAirAndTheQueueIsBounded(t *testing.T) {
	l := Link{Delay: delay, Channel: radio.Channel{BitRate: 8000}}
	const air = 100 * time.Millisecond // for 100 bytes
	p := testPath(Config{}, "a", "b")
	for i := range time.Duration(10) {
		h := p.Transmit(&l, epoch, 100)
		if i*air > DefaultRetry {
			if h.Lost != CauseQueue {
				t.Errorf("frame %d was taken in: %+v", i, h)
			}
		} else if h.Lost != "" || h.Arrives.Sub(epoch) != (i+1)*air+delay {
			t.Errorf("frame %d: %+v", i, h)
		}
	}
	if h := p.Transmit(&l, epoch.Add(4*air), 100); h.transit != air+delay || p.Stats.Bytes != 500 {
		t.Errorf("once the air is free: %+v, %+v", h, p.Stats)
	}
}

func TestReplyDoesNotQueueBehindOneThatIsNotDue(t *testing.T) {
	withRig(t, "", Config{}, func(t *testing.T, r *rig) {
		r.out.Delay, r.back.Channel.BitRate = time.Second, 8*FrameOverhead*1000 // 1 ms a reply
		p := r.pipeline()
		time.AfterFunc(900*time.Millisecond, func() { _, _ = p.AppendEntries(entry(1, 0), &response{}) })
		if err := r.heartbeat(); err != nil || r.now() > time.Second+delay+2*time.Millisecond {
			t.Errorf("a heartbeat ended with %v after %v", err, r.now())
		}
	})
}
