package scenario

import (
	"cmp"
	"math"
	"time"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/kv"
	"github.com/raftwave/raftwave/transport/radio"
)

var workloadKeys = keyTable[pointDecoder]{
	field("rate", func(d *pointDecoder) *PerSecond { return &d.Workload.Rate }, convert[PerSecond](inRange("/s", units.Rate, 0, maxRate)), 60),
	field("requests", func(d *pointDecoder) *int { return &d.Workload.Requests }, counts(1, maxRequests), 20_000),
	field("duration", func(d *pointDecoder) *time.Duration { return &d.Workload.Duration }, durations(time.Millisecond, maxTime), 0).optional(),
	field("size", func(d *pointDecoder) *int { return &d.Workload.Size }, inRange("B", units.Size, minSize, kv.MaxValueBytes), 16),
	field("reads", func(d *pointDecoder) *radio.Probability { return &d.Workload.Reads }, probabilities.formattedBy(formatPercent), 0),
	field("timeout", func(d *pointDecoder) *time.Duration { return &d.Workload.Timeout }, durations(time.Millisecond, maxTime), 10*time.Second),
	field("keys", func(d *pointDecoder) *int { return &d.Workload.Keys }, counts(1, maxKeys), 0).optional(), // 0 follows the rate
}

func formatPercent(p radio.Probability) string {
	return formatWithUnit[radio.Probability]("%")(100 * p)
}

// Idle reports whether the workload has no requests. It then has a Duration.
func (w Workload) Idle() bool { return w.Rate == 0 }

// Expected returns the mean number of requests, and the seconds that they span.
func (w Workload) Expected() (requests, seconds float64) {
	if w.Duration > 0 {
		return w.Duration.Seconds() * float64(w.Rate), w.Duration.Seconds()
	}
	return float64(w.Requests), float64(w.Requests) / float64(w.Rate)
}

func (d *pointDecoder) readWorkload() error {
	w, v := &d.Workload, d.top.get("workload")
	const idle = "a workload of no requests needs a length; write `workload: {rate: 0, duration: 10min}`"
	if requests := v.get("requests"); requests != nil && requests.text == "0" {
		if v.get("duration") == nil {
			return requests.errorf(idle)
		}
		v.remove("requests")
		v.put("rate", scalarOf("0"))
	}
	if err := readKeys(v, workloadKeys.keys(d)...); err != nil {
		return err
	}
	if w.Duration > 0 {
		w.Requests = 0
	} else if w.Idle() {
		return v.get("rate").errorf(idle)
	}
	w.Keys = cmp.Or(w.Keys, max(256, int(math.Ceil(4*float64(w.Rate)))))
	return d.checkWorkload(v)
}

func (d *pointDecoder) checkWorkload(v *value) error {
	w, batch := d.Workload, d.Tuning.MaxAppendEntries
	switch requests, seconds := w.Expected(); {
	case w.Rate < minRate && !w.Idle():
		return v.get("rate").errorf("%s is out of range; write 0, or at least %s", v.get("rate").describe(), formatWithUnit[float64]("/s")(minRate))
	case requests > maxRequests:
		return v.get("duration").errorf("at this rate that is %.0f requests, and the limit is %d; shorten it or lower the rate", requests, maxRequests)
	case seconds > maxTime.Seconds():
		return v.get("rate").errorf("%d requests at this rate take more than %s; raise the rate or ask for fewer requests", w.Requests, formatDuration(maxTime))
	case d.Trials > 1 && requests < float64(d.Trials) && !w.Idle():
		return d.top.get("trials").errorf("%d trials cannot share %.0f requests; ask for fewer trials or a longer workload", d.Trials, math.Floor(requests))
	case w.Size*batch > node.MaxBatchBytes:
		return v.get("size").errorf("an append of %d such values would pass the limit of %d MiB; set raft.max_append_entries to %d or less",
			batch, node.MaxBatchBytes>>20, node.MaxBatchBytes/w.Size)
	}
	return nil
}
