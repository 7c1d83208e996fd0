package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// never is later than any time in a trial.
const never = time.Duration(math.MaxInt64 / 2)

// faults is the state of a trial's schedule.
type faults struct {
	schedule *injector.Schedule
	targets  *rand.Rand
	next     injector.Event
	active   []*fault
	count    int // begun so far, over all trials

	started  chan started
	starting sync.WaitGroup
}

// fault is an active fault.
type fault struct {
	injector.Fault
	id       int
	ends     time.Duration
	original []string // the original Nodes; a restart removes its nodes from a crash
	before   counters
	wipe     *wipe // set on the crash that keeps a node down for a wipe
}

// begin starts a trial's schedule. Every trial chooses the same followers,
// because the predictions assume those.
func (fs *faults) begin(p *scenario.Point, trial int) {
	fs.schedule, fs.targets = p.Schedule(trial), injector.TargetRand(p.Seed)
	fs.pop()
}

func (fs *faults) pop() {
	var ok bool
	if fs.next, ok = fs.schedule.Next(); !ok {
		fs.next.At = never
	}
}

// due returns the time of the next change, and the fault that ends then, or
// nil if the change is the start of a fault.
func (fs *faults) due() (time.Duration, *fault) {
	at, ending := fs.next.At, (*fault)(nil)
	for _, f := range slices.Backward(fs.active) {
		if f.ends <= at {
			at, ending = f.ends, f
		}
	}
	return at, ending
}

func (fs *faults) crashed() []string {
	var names []string
	for _, f := range fs.active {
		if f.Kind == injector.Crash && (f.wipe == nil || !f.wipe.removed()) {
			names = append(names, f.Nodes...)
		}
	}
	return names
}

// advanceFaults starts and ends the faults that are due by now.
func (d *driver) advanceFaults(ctx context.Context, now time.Duration) error {
	for {
		at, ending := d.faults.due()
		if at > now {
			return nil
		}
		// Poll first, to save the counters that a kill would lose and to find
		// the current leader.
		d.poll(ctx)
		var err error
		if ending != nil {
			err = d.endFault(ctx, ending)
		} else {
			event := d.faults.next
			d.faults.pop()
			err = d.beginFault(ctx, event)
		}
		if err != nil {
			return err
		}
	}
}

func (d *driver) beginFault(ctx context.Context, e injector.Event) error {
	d.undoOperations(e.At) // as faults end before others begin
	resolved, err := e.Fault.Resolve(d.roles(), d.faults.targets)
	if err != nil {
		d.skipFault(e.Fault, err)
		return nil
	}
	if resolved.Kind.Info().Target == injector.Servers {
		return d.beginOperation(ctx, resolved, e)
	}
	d.faults.count++
	f := &fault{Fault: resolved, id: d.faults.count, ends: never, original: resolved.Nodes, before: d.counters()}
	if e.For > 0 {
		f.ends = e.At + e.For
	}
	if f.Kind == injector.Restart {
		f.Kind = injector.Crash
	}
	others, began := slices.Clone(d.faults.active), time.Now()
	d.faults.active = append(d.faults.active, f)
	err = d.applyFault(ctx, f)
	d.record(began, result.Event{Kind: result.FaultBegan, ID: f.id, Fault: &resolved, Took: d.log.clock(time.Now()) - d.log.clock(began)})
	if err == nil && resolved.Kind == injector.Restart {
		return d.restart(ctx, f, others)
	}
	return err
}

// skipFault records a fault whose targets name nobody, since too few servers are left.
func (d *driver) skipFault(f injector.Fault, why error) {
	d.faults.count++
	step := result.Step{Kind: f.Kind, Outcome: result.StepSkipped, Reason: cmp.Or(errors.Unwrap(why), why).Error()}
	d.record(time.Now(), result.Event{Kind: result.FaultBegan, ID: d.faults.count, Fault: &f})
	d.record(time.Now(), result.Event{Kind: result.FaultEnded, ID: d.faults.count, Steps: []result.Step{step}})
}

// restart ends f, the crash that a restart begins with, and every other crash of its nodes.
func (d *driver) restart(ctx context.Context, f *fault, others []*fault) (err error) {
	d.poll(ctx)
	for _, other := range others {
		left := slices.DeleteFunc(slices.Clone(other.Nodes), func(n string) bool { return slices.Contains(f.Nodes, n) })
		switch {
		case err != nil || other.Kind != injector.Crash || other.wipe != nil || len(left) == len(other.Nodes):
		case len(left) == 0:
			err = d.endFault(ctx, other)
		default:
			other.Nodes = left
			err = d.applyFault(ctx, other)
		}
	}
	if err != nil {
		return err
	}
	return d.endFault(ctx, f)
}

// applyFault kills the processes of a crash, and sends the fault to every node that still runs.
func (d *driver) applyFault(ctx context.Context, f *fault) error {
	d.links.state.Add(injector.Active{ID: d.faultID(f), Fault: f.Fault})
	d.setNeighbour()
	if err := d.killAndStart(ctx); err != nil {
		return err
	}
	return d.broadcast(ctx, func(ctx context.Context, m *member) error { return d.addFault(ctx, m, f) })
}

func (d *driver) addFault(ctx context.Context, m *member, f *fault) error {
	_, kills := d.cluster.(cluster.Killer)
	if kills && f.Kind == injector.Crash && f.wipe == nil && slices.Contains(f.Nodes, m.name) || f.Kind.Info().Target == injector.Channel {
		return nil
	}
	return m.AddFault(ctx, injector.Active{ID: d.faultID(f), Fault: f.Fault})
}

func (d *driver) faultID(f *fault) string { return fmt.Sprint(d.name(), f.id) }

func (d *driver) endFault(ctx context.Context, f *fault) error {
	d.recordEffect(f)
	d.faults.active = slices.DeleteFunc(d.faults.active, func(other *fault) bool { return other == f })
	d.links.state.Clear(func(id string) bool { return id == d.faultID(f) })
	d.setNeighbour()
	if err := d.killAndStart(ctx); err != nil {
		return err
	}
	return d.broadcast(ctx, func(ctx context.Context, m *member) error { return m.ClearFault(ctx, d.faultID(f)) })
}

// recordEffect records what has happened, since a fault began, to the links
// and disks that it affects.
func (d *driver) recordEffect(f *fault) {
	if f.wipe != nil {
		return // the operation has its own record
	}
	since := d.counters().minus(f.before)
	e := result.Event{Kind: result.FaultEnded, ID: f.id}
	switch f.Kind.Info().Counter {
	case injector.CountSlowWrites:
		e.SlowWrites = since.slow
	case injector.CountFailedWrites:
		e.FailedWrites = since.failed
	case injector.CountFrames:
		e.Links = slices.DeleteFunc(since.links, func(s transport.LinkStats) bool {
			return !f.Affects(string(s.From), string(s.To)) && !slices.Contains(f.original, string(s.To))
		})
	}
	d.record(time.Now(), e)
}

// heal ends every fault, and returns when all nodes run on the given links.
func (d *driver) heal(ctx context.Context, links topology.Network) error {
	for len(d.faults.active) > 0 {
		if err := d.endFault(ctx, d.faults.active[len(d.faults.active)-1]); err != nil {
			return err
		}
	}
	for slices.ContainsFunc(d.members, func(m *member) bool { return m.process == starting }) {
		if err := d.rejoin(ctx, <-d.faults.started); err != nil {
			return err
		}
	}
	defer d.clearChannel()
	return d.setNetwork(ctx, links)
}
