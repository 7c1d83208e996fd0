package transport

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport/radio"
)

// turn is how long a turnTaking channel takes over a message.
const turn = 40 * time.Millisecond

// turnTaking is a shared channel that carries one message at a time, and loses those
// whose numbers, from 1, are in lose.
type turnTaking struct {
	mu   sync.Mutex
	lose []int
	sent []int // the size of each
	free time.Time
}

func (c *turnTaking) Send(_, _ raft.ServerID, bytes int, done func(Cause)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sent, c.free = append(c.sent, bytes), later(c.free, time.Now()).Add(turn)
	var lost Cause
	if slices.Contains(c.lose, len(c.sent)) {
		lost = CauseCollision
	}
	time.AfterFunc(time.Until(c.free), func() { done(lost) })
}

func onSharedChannel(t *testing.T, name string, mode Replication, lose []int, test func(*testing.T, *rig, *turnTaking)) {
	c := &turnTaking{lose: lose}
	withRig(t, name, Config{Replication: mode, Channel: c}, func(t *testing.T, r *rig) {
		r.out.Channel, r.back.Channel = radio.IEEE802154.Channel(), radio.IEEE802154.Channel()
		test(t, r, c)
	})
}

// appendOne returns when an append of one entry has been answered.
func (r *rig) appendOne() {
	if r.cfg.Replication != StopAndWait {
		must(r.t, r.send(r.pipeline(), entry(1, 0)).Error())
		return
	}
	for r.AppendEntries("b", "b", entry(1, 0), &response{}) != nil {
	}
}

func TestEachModeWaitsForTheSharedChannel(t *testing.T) {
	const clean = 2*turn + roundTrip
	for _, mode := range []Replication{StopAndWait, Pipeline, Cumulative} {
		for name, c := range map[string]struct {
			lose []int
			want time.Duration
		}{
			"nothing lost": {nil, clean},
			// The timeout counts from when the request left the air.
			"request lost": {[]int{1}, turn + DefaultRetry + clean},
			"reply lost":   {[]int{2}, turn + DefaultRetry + clean},
		} {
			onSharedChannel(t, mode.String()+"/"+name, mode, c.lose, func(t *testing.T, r *rig, _ *turnTaking) {
				r.appendOne()
				stats, lost := r.Stats(), uint64(len(c.lose))
				if r.now() != c.want || r.firstTry[0] != (lost == 0) {
					t.Errorf("it took %v, want %v; first tries %v", r.now(), c.want, r.firstTry)
				}
				if stats[0].Frames != 1+lost || stats[0].Resent != lost || stats[0].Dropped[CauseCollision]+stats[1].Dropped[CauseCollision] != lost {
					t.Errorf("%+v", stats)
				}
			})
		}
	}
}

// Ten appends queue for longer than the retry time. None is lost, so none is sent twice.
func TestAQueueForTheChannelIsNoLoss(t *testing.T) {
	for _, mode := range []Replication{Pipeline, Cumulative} {
		onSharedChannel(t, mode.String(), mode, nil, func(t *testing.T, r *rig, c *turnTaking) {
			p := r.pipeline()
			var last raft.AppendFuture
			for i := range uint64(10) {
				last = r.send(p, entry(i+1, 0))
			}
			must(t, last.Error())
			if want := 20*turn + delay; r.now() != want || len(c.sent) != 20 || slices.Contains(r.firstTry, false) {
				t.Errorf("%d messages took %v, want %v; first tries %v", len(c.sent), r.now(), want, r.firstTry)
			}
		})
	}
}

func TestASnapshotCrossesTheSharedChannel(t *testing.T) {
	onSharedChannel(t, "", Pipeline, []int{1}, func(t *testing.T, r *rig, c *turnTaking) {
		frame := r.out.Channel.FrameSize
		must(t, r.snapshot(make([]byte, 3*frame), &raft.InstallSnapshotResponse{}))
		// The lost piece goes twice. The rest are three replies, and the closing call.
		if slices.Sort(c.sent); !slices.Equal(c.sent, append(slices.Repeat([]int{FrameOverhead}, 5), frame, frame, frame, frame)) {
			t.Errorf("it sent %v", c.sent)
		}
	})
}

func TestCloseEndsACallThatWaitsForTheChannel(t *testing.T) {
	onSharedChannel(t, "", Pipeline, nil, func(t *testing.T, r *rig, _ *turnTaking) {
		time.AfterFunc(turn/2, func() { _ = r.Close() })
		if err := r.heartbeat(); !errors.Is(err, raft.ErrTransportShutdown) || r.now() != turn/2 {
			t.Errorf("%v after %v", err, r.now())
		}
	})
}

// A private channel in its place would give figures that are far too good.
func TestALinkWithAMACNeedsTheChannel(t *testing.T) {
	withRig(t, "", Config{}, func(t *testing.T, r *rig) {
		p := r.pipeline()
		r.change(func() { r.out.Channel = radio.WiFi.Channel() })
		if err := r.heartbeat(); err == nil || !strings.Contains(err.Error(), "Config.Channel is nil") {
			t.Errorf("got %v", err)
		}
		if err := r.send(p, entry(1, 0)).Error(); err == nil {
			t.Error("an open pipeline carried an append")
		}
		if synctest.Wait(); len(r.received()) > 0 {
			t.Errorf("the follower heard %v", r.received())
		}
	})
}
