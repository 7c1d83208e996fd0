package summary

import (
	"cmp"
	"slices"
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// history accumulates a point's events. Counts of first attempts and of the channel's
// load come about once a second, so they are summed and not kept.
type history struct {
	nodes    int
	failures *result.Failures
	leaders  []Leader
	changes  []change
	elected  []LeaderChange
	faults   []Fault
	faultAt  map[int]int   // from a fault's ID to its index in faults
	traffic  *result.Event // nil if the point did not get that far
	checks   []result.Check
	defects  map[result.Defect]uint64
	load     Load

	trial, requests, restores int
	last                      time.Duration // the time of the last event in a trial
	finished                  bool
}

// change is an event that changes which nodes are up or which leads.
type change struct {
	at   time.Duration
	kind result.Kind
	node string
}

func newHistory(p *scenario.Point) *history {
	return &history{nodes: len(p.Nodes), failures: result.NewFailures(p), faultAt: map[int]int{}, defects: map[result.Defect]uint64{}}
}

func (h *history) add(e *result.Event) {
	h.failures.Add(e)
	switch e.Kind {
	case result.Traffic:
		h.traffic = new(*e)
		return
	case result.Checked:
		h.checks = e.Checks
		return
	case result.RaftDefect:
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
		h.faults = append(h.faults, newFault(e, h.trial))
	case result.FaultEnded:
		if i, ok := h.faultAt[e.ID]; ok {
			h.faults[i].end(e)
		}
	case result.TrialBegan, result.TrialEnded, result.Elected, result.SteppedDown, result.NodeUp, result.NodeDown, result.NodePaused:
		h.addChange(e)
	}
	h.last = max(h.last, e.At)
}

func (h *history) addChange(e *result.Event) {
	h.changes = append(h.changes, change{e.At, e.Kind, e.Node})
	switch e.Kind {
	case result.TrialBegan:
		h.trial = e.Trial
		h.leader(e.Node)
	case result.TrialEnded:
		h.requests += e.Requests
	case result.Elected:
		h.elected = append(h.elected, LeaderChange{e.At, e.Node})
	}
}

func (h *history) leader(name string) *Leader {
	i := slices.IndexFunc(h.leaders, func(l Leader) bool { return l.Node == name })
	if i < 0 {
		i, h.leaders = len(h.leaders), append(h.leaders, Leader{Node: name})
	}
	return &h.leaders[i]
}

// uptime divides the trials' time by whether there was a quorum and a leader.
type uptime struct {
	total, leaderless time.Duration // leaderless counts only while a quorum is up
	quorum            analysis.BatchMeans
	losses            int

	slice, filled, up time.Duration // the batches are fed equal slices of time
}

func (h *history) uptime(end time.Duration) *uptime {
	const sliceCount = 1000
	u := &uptime{slice: max(end/sliceCount, 1)}
	down, leading := map[string]bool{}, map[string]bool{}
	var since time.Duration
	inTrial, hadQuorum := false, true
	slices.SortStableFunc(h.changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	for _, c := range append(h.changes, change{at: end, kind: result.TrialEnded}) {
		if inTrial && c.at > since {
			quorum := h.nodes-len(down) > h.nodes/2
			if hadQuorum && !quorum {
				u.losses++
			}
			hadQuorum = quorum
			u.add(c.at-since, quorum, anyUp(leading, down))
		}
		since = c.at
		switch c.kind {
		case result.TrialBegan:
			inTrial, hadQuorum, down, leading = true, true, map[string]bool{}, map[string]bool{c.node: true}
		case result.TrialEnded:
			inTrial = false
		case result.Elected:
			leading[c.node] = true
		case result.SteppedDown:
			delete(leading, c.node)
		case result.NodeUp:
			delete(down, c.node)
		default:
			down[c.node] = true
		}
	}
	u.quorum.Add(u.up.Seconds(), u.filled.Seconds())
	return u
}

func anyUp(nodes, down map[string]bool) bool {
	for name := range nodes {
		if !down[name] {
			return true
		}
	}
	return false
}

func (u *uptime) add(d time.Duration, quorum, led bool) {
	u.total += d
	if quorum && !led {
		u.leaderless += d
	}
	for d > 0 {
		part := min(d, u.slice-u.filled)
		d, u.filled = d-part, u.filled+part
		if quorum {
			u.up += part
		}
		if u.filled == u.slice {
			u.quorum.Add(u.up.Seconds(), u.filled.Seconds())
			u.filled, u.up = 0, 0
		}
	}
}
