package summary

import (
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// history accumulates a point's events. Counts of first attempts and of the channel's
// load come about once a second, so they are summed and not kept.
type history struct {
	health       *health.History
	failures     *result.Failures
	leaders      []Leader
	elected      []LeaderChange
	leading      string // the last that was elected
	faults       []Fault
	faultAt      map[int]int   // from a fault's ID to its index in faults
	traffic      *result.Event // nil if the point did not get that far
	checks       []result.Check
	defects      map[result.Defect]uint64
	firstDefects []result.Event // the first of each
	load         Load

	trial, requests, restores int
	last                      time.Duration // the time of the last event in a trial
	finished                  bool
}

func newHistory(p *scenario.Point) *history {
	return &history{health: health.New(p), failures: result.NewFailures(p), faultAt: map[int]int{}, defects: map[result.Defect]uint64{}}
}

func (h *history) add(e *result.Event) {
	h.failures.Add(e)
	h.health.AddEvent(e)
	switch e.Kind {
	case result.Traffic:
		h.traffic = new(*e)
		return
	case result.Checked:
		h.checks = e.Checks
		return
	case result.RaftDefect:
		if h.defects[e.Defect] == 0 {
			h.firstDefects = append(h.firstDefects, *e)
		}
		h.defects[e.Defect] += e.Count
		return
	case result.Ended:
		h.finished = true
		return
	case result.Attempts:
		h.leader(e.Node).entries += e.Entries
	case result.Channel:
		h.load.add(Load{e.Busy, e.Took})
	case result.Restored:
		h.restores++
	case result.FaultBegan:
		h.faultAt[e.ID] = len(h.faults)
		h.faults = append(h.faults, newFault(e, h.trial, h.leading))
	case result.FaultEnded:
		if i, ok := h.faultAt[e.ID]; ok {
			h.faults[i].end(e)
		}
	case result.TrialBegan:
		h.trial, h.leading = e.Trial, e.Node
		h.leader(e.Node)
	case result.TrialEnded:
		h.requests += e.Requests
	case result.Elected:
		h.elected, h.leading = append(h.elected, LeaderChange{e.At, e.Node}), e.Node
	}
	h.last = max(h.last, e.At)
}

func (h *history) leader(name string) *Leader {
	i := slices.IndexFunc(h.leaders, func(l Leader) bool { return l.Node == name })
	if i < 0 {
		i, h.leaders = len(h.leaders), append(h.leaders, Leader{Node: name})
	}
	return &h.leaders[i]
}
