package emulator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport/topology"
)

const never = time.Duration(math.MaxInt64 / 2)

// timeline is what remains of the scenario's faults and replay, and the faults in force.
type timeline struct {
	schedule *injector.Schedule
	next     injector.Event
	targets  *rand.Rand
	active   []*fault // oldest first
	count    int      // begun so far

	links topology.Network
	steps []scenario.Step

	timer *time.Timer // for the next change
}

type fault struct {
	injector.Fault
	id   string
	ends time.Duration
	live bool // it was added from a second terminal
}

func newTimeline(p *scenario.Point) timeline {
	t := timeline{
		schedule: injector.NewSchedule(p.Faults, p.Nodes, "", p.Seed), targets: injector.TargetRand(p.Seed),
		links: p.Network, steps: p.Replay, timer: time.NewTimer(never),
	}
	t.pop()
	return t
}

func (t *timeline) pop() (e injector.Event) {
	var ok bool
	e = t.next
	if t.next, ok = t.schedule.Next(); !ok {
		t.next.At = never
	}
	return e
}

// due returns the time of the next change. Of those at one time, the faults that end come first.
func (t *timeline) due() time.Duration {
	at := t.next.At
	for _, f := range t.active {
		at = min(at, f.ends)
	}
	if len(t.steps) > 0 {
		return min(at, t.steps[0].At)
	}
	return at
}

// advance makes the changes that are due, and then those that they ask of the nodes.
func (e *emulator) advance() {
	t := &e.timeline
	for at := t.due(); at <= e.now() && !e.stopping; at = t.due() {
		e.endFaults(func(f *fault) bool { return f.ends <= at })
		for t.next.At == at {
			e.beginFault(t.pop(), false)
		}
		if len(t.steps) > 0 && t.steps[0].At == at {
			t.links, t.steps = t.links.With(t.steps[0].Links), t.steps[1:]
			e.state.SetNetwork(t.links)
		}
		e.reconcile() // so that even a late emulator misses no crash
	}
	e.reconcile()
	if !e.began.IsZero() {
		t.timer.Reset(t.due() - e.now())
	}
}

// beginFault returns nil for a restart, which takes no time.
func (e *emulator) beginFault(event injector.Event, live bool) *fault {
	t, nodes := &e.timeline, e.point.Nodes
	// Only the random mix still names the leader, and any node stands for it.
	resolved, _ := event.Fault.Resolve(injector.Roles{Nodes: nodes, Leader: nodes[t.targets.IntN(len(nodes))]}, t.targets)
	if resolved.Kind == injector.Restart {
		e.logf("%v", resolved)
		e.restart(resolved.Nodes)
		return nil
	}
	t.count++
	f := &fault{Fault: resolved, id: fmt.Sprint("f", t.count), ends: never, live: live}
	if event.For > 0 {
		f.ends = event.At + event.For
	}
	t.active = append(t.active, f)
	e.apply(f)
	e.logf("%s began: %v", f.id, f.Fault)
	return f
}

func (e *emulator) apply(f *fault) {
	e.state.Add(injector.Active{ID: f.id, Fault: f.Fault})
	e.network.SetNeighbour(e.state.Neighbour())
}

// restart kills the nodes that are up, and ends the crashes of those that are not.
func (e *emulator) restart(names []string) {
	restarted := func(name string) bool { return slices.Contains(names, name) }
	for _, n := range e.nodes {
		if restarted(n.Node) && !e.began.IsZero() {
			e.crash(n)
		}
	}
	e.endFaults(func(f *fault) bool {
		if f.Kind != injector.Crash {
			return false
		}
		left := slices.DeleteFunc(slices.Clone(f.Nodes), restarted)
		if len(left) > 0 {
			f.Nodes = left
			e.apply(f)
		}
		return len(left) == 0
	})
}

func (e *emulator) endFaults(match func(*fault) bool) (ended []*fault) {
	e.timeline.active = slices.DeleteFunc(e.timeline.active, func(f *fault) bool {
		if !match(f) {
			return false
		}
		ended = append(ended, f)
		e.state.Clear(func(id string) bool { return id == f.id })
		e.logf("%s ended: %v", f.id, f.Fault)
		return true
	})
	e.network.SetNeighbour(e.state.Neighbour())
	return ended
}

// returns reports whether the timeline will bring back a crashed node.
func (e *emulator) returns(name string) bool {
	return !slices.ContainsFunc(e.timeline.active, func(f *fault) bool {
		return f.Kind == injector.Crash && f.ends == never && slices.Contains(f.Nodes, name)
	}) || slices.ContainsFunc(e.point.Faults, func(s injector.Spec) bool {
		toCome := s.LastStart() >= e.timeline.next.At || s.Repeats() && s.Times == 0
		return s.Kind == injector.Restart && slices.Contains(s.Nodes, name) && toCome
	})
}

func (e *emulator) listFaults(faults ...*fault) (list []injector.Active) {
	for _, f := range faults {
		a := injector.Active{ID: f.id, Fault: f.Fault}
		if f.ends < never {
			a.Left = max(f.ends-e.now(), time.Nanosecond)
		}
		list = append(list, a)
	}
	return list
}
