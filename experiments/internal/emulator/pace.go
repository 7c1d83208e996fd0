package emulator

import (
	"fmt"
	"strings"
	"time"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/packet"
)

const (
	// paceStep is how often the emulator checks that it is being run.
	paceStep = 10 * time.Millisecond
	// paceWindow is the time that it judges at once, so that a short spell shows in a long run.
	paceWindow = time.Second

	// Any machine is late now and then. Within these bounds a run's 99th percentile is
	// right, and the 90th of each window.
	runLateShare    = 0.01
	windowLateShare = 0.1
	fewLate         = 10
	longWait        = 50 * time.Millisecond
)

// Pace is how well the emulator has kept to real time.
type Pace struct {
	packet.DeviceStats
	// Wait is the longest time without a break that packets queued to be read, or the emulator
	// stood still. No packet waited longer before its link's time began.
	Wait time.Duration
	// Overflow counts the packets that the nodes' kernels dropped meanwhile. No link has counted them.
	Overflow uint64
	// Behind is the time, in whole windows, that had a trouble.
	Behind time.Duration
}

// Trouble returns the signs that the emulator was behind, or "" if it kept up.
func (p Pace) Trouble() string {
	if p.Behind > 0 {
		return p.signs(0)
	}
	return p.signs(runLateShare)
}

func (p Pace) signs(lateShare float64) string {
	var signs []string
	if p.Late >= fewLate && float64(p.Late) > lateShare*float64(p.Delivered) {
		signs = append(signs, fmt.Sprintf("%d of %d packets arrived late", p.Late, p.Delivered))
	}
	if p.Wait > longWait {
		signs = append(signs, fmt.Sprintf("the emulator stood still or had a backlog for %v at a stretch", p.Wait.Round(time.Millisecond)))
	}
	if p.Overflow > 0 {
		signs = append(signs, table.Plural(int(p.Overflow), "packet")+" overflowed a device's queue, which no link counts")
	}
	return strings.Join(signs, "; ")
}

type paceMeter struct {
	total Pace // up to the present window

	stepped, opened time.Time // the last step, and the window's start
	wait            time.Duration
	overflow        uint64
	warned          time.Time
}

func (e *emulator) measurePace() {
	m, now := &e.pace, time.Now()
	if m.stepped.IsZero() || e.began.IsZero() {
		m.stepped, m.opened = now, now
	}
	// No device is read while the whole process stands still.
	m.wait, m.stepped = max(m.wait, now.Sub(m.stepped)-paceStep), now
	if now.Sub(m.opened) >= paceWindow {
		e.judgePace()
	}
}

// judgePace closes the window, and warns if it had a trouble, at most every ten seconds.
func (e *emulator) judgePace() {
	m, now, stats := &e.pace, time.Now(), e.network.DeviceStats()
	window := Pace{Wait: m.wait, Overflow: m.overflow}
	window.Delivered, window.Late = stats.Delivered-m.total.Delivered, stats.Late-m.total.Late
	for _, n := range e.nodes {
		if n.device != nil {
			window.Wait = max(window.Wait, n.device.Backlog())
		}
	}
	m.total.DeviceStats, m.total.Wait, m.total.Overflow = stats, max(m.total.Wait, window.Wait), m.total.Overflow+window.Overflow
	if trouble := window.signs(windowLateShare); trouble != "" {
		m.total.Behind += min(now.Sub(m.opened), e.now())
		if now.Sub(m.warned) >= 10*paceWindow {
			m.warned = now
			e.logf("cannot keep up with real time, so delays and losses are wrong: %s", trouble)
		}
	}
	m.opened, m.wait, m.overflow = now, 0, 0
}
