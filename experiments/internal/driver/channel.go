package driver

import (
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// channelReading is how long the shared channel had been busy at some moment.
type channelReading struct {
	at   time.Time
	busy time.Duration
}

// readChannel returns the zero reading without a shared channel.
func (d *driver) readChannel() channelReading {
	if !d.point.HasMAC() {
		return channelReading{}
	}
	return channelReading{time.Now(), d.links.Network.Busy()}
}

// recordChannel records the channel's load since the last reading, if that is at least so old.
func (t *trial) recordChannel(least time.Duration) {
	if now := t.readChannel(); now.at.Sub(t.channel.at) >= least {
		t.record(now.at, result.Event{Kind: result.Channel, Took: now.at.Sub(t.channel.at), Busy: now.busy - t.channel.busy})
		t.channel = now
	}
}

// setNeighbour gives the neighbour the share of the channel that the active faults say.
func (d *driver) setNeighbour() {
	if d.point.HasMAC() {
		d.links.Network.SetNeighbour(d.links.state.Neighbour())
	}
}

// clearChannel drops the backlog of an overloaded channel, which could keep a healed
// cluster waiting for minutes.
func (d *driver) clearChannel() {
	if d.point.HasMAC() {
		d.links.Network.ClearQueues()
	}
}
