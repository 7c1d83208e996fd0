package summary

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport"
)

// Load is how long a channel had a frame on the air, of the time that was observed.
type Load struct{ Busy, Observed time.Duration }

// Share is NaN if no time was observed.
func (l Load) Share() Share { return Share(l.Busy) / Share(l.Observed) }

func (l *Load) add(other Load) { l.Busy, l.Observed = l.Busy+other.Busy, l.Observed+other.Observed }

// addLoad spreads a channel event evenly over the slices that it covers.
func (t *Timeline) addLoad(e *result.Event) {
	if e.Kind != result.Channel {
		return
	}
	t.reach(e.At)
	for at := max(e.At-e.Took, 0); at < e.At; {
		part := min(t.Slice-at%t.Slice, e.At-at)
		t.Slices[at/t.Slice].Load.add(Load{time.Duration(float64(part) * float64(e.Busy) / float64(e.Took)), part})
		at += part
	}
}

// HasMAC reports whether the point's nodes share a channel.
func (p *Point) HasMAC() bool { return p.Setup.HasMAC() }

// Idle reports whether the point's workload has no requests.
func (p *Point) Idle() bool { return p.Setup.Workload.Idle() }

// Dropped returns the share of all packets that were dropped for a cause.
func (p *Point) Dropped(cause transport.Cause) Share {
	return Share(p.Total.Dropped[cause]) / Share(p.Total.Frames)
}

// Busiest returns the node that is on the air longest or, without airtimes, sends
// most. Its figures are null if no traffic was counted.
func (p *Point) Busiest() Node {
	if len(p.Nodes) == 0 {
		return Node{Node: table.None, Airtime: none[Seconds](), DutyCycle: none[Share](), BytesPerDay: none[Amount]()}
	}
	return slices.MaxFunc(p.Nodes, func(a, b Node) int {
		if Exists(p.Measured.DutyCycleMax) {
			return cmp.Compare(a.Airtime, b.Airtime)
		}
		return cmp.Compare(a.BytesPerDay, b.BytesPerDay)
	})
}

func (s *Summary) channel() Table {
	dropped := func(heading string, cause transport.Cause) column {
		return column{heading, func(p Point) string { return p.Dropped(cause).String() }}
	}
	return s.table("Channel: time busy, attempts that collided, and packets dropped by cause", func(p Point) bool { return measured(p) && p.HasMAC() },
		column{"busy", func(p Point) string { return p.Measured.ChannelBusy.String() }},
		column{"predicted", func(p Point) string { return p.Predicted.ChannelBusy.String() }},
		column{"collided", func(p Point) string { return p.Measured.CollisionRate.String() }},
		s.hiddenPairs(),
		dropped("dropped: collision", transport.CauseCollision), dropped("channel access", transport.CauseChannelAccess),
		dropped("retry limit", transport.CauseRetryLimit), dropped("queue", transport.CauseQueue),
	)
}

// hiddenPairs is empty, and so left out, unless some point has one or tries a plan.
func (s *Summary) hiddenPairs() column {
	wanted := slices.ContainsFunc(s.Points, func(p Point) bool {
		return p.Predicted.HiddenPairs > 0 || slices.ContainsFunc(p.Params, func(v scenario.Param) bool { return v.Key == "plan" })
	})
	return column{"hidden pairs", func(p Point) string {
		if !wanted || !Exists(p.Predicted.HiddenPairs) {
			return table.None
		}
		return strconv.Itoa(int(p.Predicted.HiddenPairs))
	}}
}

// busiestNodes has every point if one has a MAC or is idle, so that they can be compared.
func (s *Summary) busiestNodes() Table {
	wanted := slices.ContainsFunc(s.Points, func(p Point) bool { return p.HasMAC() || p.Idle() })
	return s.table("The node that sends most", func(p Point) bool { return wanted && len(p.Nodes) > 0 },
		column{"node", func(p Point) string { return p.Busiest().Node }},
		column{"duty cycle", func(p Point) string { return p.Busiest().DutyCycle.String() }},
		column{"MB a day", func(p Point) string { return (p.Busiest().BytesPerDay / 1e6).String() }},
	)
}

func (s *Summary) predictedChannel() Table {
	return s.table("Predicted load on the channel", func(p Point) bool { return p.HasMAC() && Exists(p.Predicted.IdleChannelBusy) },
		column{"busy", func(p Point) string { return p.Predicted.ChannelBusy.String() }},
		column{"with no requests", func(p Point) string { return p.Predicted.IdleChannelBusy.String() }},
		column{"full at, requests/s", func(p Point) string { return table.Number(float64(p.Predicted.SaturationRate), 3) }},
		column{"bytes a commit", func(p Point) string { return p.Predicted.BytesPerCommit.String() }},
		s.hiddenPairs(),
	)
}
