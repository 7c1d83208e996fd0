package scenario

import (
	"cmp"
	"math"
	"time"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/node"
)

func defaultWorkload() Workload {
	return Workload{Rate: 60, Requests: 20_000, Size: 16, Timeout: 10 * time.Second}
}

// Expected returns the mean number of requests, and the seconds that they span.
func (w Workload) Expected() (requests, seconds float64) {
	if w.Duration > 0 {
		return w.Duration.Seconds() * float64(w.Rate), w.Duration.Seconds()
	}
	return float64(w.Requests), float64(w.Requests) / float64(w.Rate)
}

func (d *draft) readWorkload() error {
	d.Workload = defaultWorkload()
	w, v := &d.Workload, d.top.get("workload")
	err := readKeys(v,
		key{"rate", quantity((*float64)(&w.Rate), "/s", bounded(units.Rate, minRate, maxRate, suffixed[float64]("/s")))},
		key{"requests", count(&w.Requests, 1, maxRequests)},
		key{"duration", duration(&w.Duration, time.Millisecond, maxTime)},
		key{"size", byteSize(&w.Size, minSize, node.MaxValueBytes)},
		key{"reads", probability(&w.Reads)},
		key{"timeout", duration(&w.Timeout, time.Millisecond, maxTime)},
		key{"keys", count(&w.Keys, 1, maxKeys)},
	)
	if err != nil {
		return err
	}
	if w.Duration > 0 {
		w.Requests = 0
	}
	w.Keys = cmp.Or(w.Keys, max(256, int(math.Ceil(4*float64(w.Rate)))))
	return d.checkWorkload(v)
}

func (d *draft) checkWorkload(v *value) error {
	w, batch := d.Workload, d.Tuning.MaxAppendEntries
	switch requests, seconds := w.Expected(); {
	case requests > maxRequests:
		return v.get("duration").errorf("at this rate that is %.0f requests, and the limit is %d; shorten it or lower the rate", requests, maxRequests)
	case seconds > maxTime.Seconds():
		return v.get("rate").errorf("%d requests at this rate take more than %s; raise the rate or ask for fewer requests", w.Requests, showTime(maxTime))
	case d.Trials > 1 && requests < float64(d.Trials):
		return d.top.get("trials").errorf("%d trials cannot share %.0f requests; ask for fewer trials or a longer workload", d.Trials, math.Floor(requests))
	case w.Size*batch > node.MaxBatchBytes:
		return v.get("size").errorf("an append of %d such values would pass the limit of %d MiB; set raft.max_append_entries to %d or less",
			batch, node.MaxBatchBytes>>20, node.MaxBatchBytes/w.Size)
	}
	return nil
}
