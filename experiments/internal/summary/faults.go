package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Fault is one fault and the evidence that it took effect.
type Fault struct {
	Text  string        `json:"fault"`
	Kind  injector.Kind `json:"kind"`
	Trial int           `json:"trial"`
	At    Seconds       `json:"at_s"`
	Ended Seconds       `json:"ended_s"` // or the trial did
	// Recovery runs from the fault's start to the first commit of a request
	// that arrived once it was in force. It is null if there was none.
	Recovery Seconds `json:"recovery_s"`

	// These count on the links and disks that it touched, while it held.
	Frames       uint64                     `json:"frames"`
	Dropped      map[transport.Cause]uint64 `json:"dropped,omitempty"`
	Duplicated   uint64                     `json:"duplicated,omitzero"`
	Transit      Seconds                    `json:"transit_mean_s"`
	SlowWrites   uint64                     `json:"slow_writes,omitzero"`
	FailedWrites uint64                     `json:"failed_writes,omitzero"`

	at, inForce, recovered time.Duration
	followed               bool // by a request
}

func newFault(e *result.Event, trial int) Fault {
	return Fault{
		Text: e.Fault.String(), Kind: e.Fault.Kind, Trial: trial, At: seconds(e.At), at: e.At, inForce: e.At + e.Took,
		Ended: none[Seconds](), Recovery: none[Seconds](), Transit: none[Seconds](),
	}
}

func (f *Fault) end(e *result.Event) {
	f.Ended, f.SlowWrites, f.FailedWrites = seconds(e.At), e.SlowWrites, e.FailedWrites
	f.Dropped = map[transport.Cause]uint64{}
	var arrived uint64
	var transit time.Duration
	for _, l := range e.Links {
		// A frame already on its way when the fault began can be dropped too.
		l.Frames = max(l.Frames, topology.Dropped(l))
		f.Frames, f.Duplicated = f.Frames+l.Frames, f.Duplicated+l.Duplicated
		arrived, transit = arrived+l.Frames-topology.Dropped(l), transit+l.Transit
		for cause, n := range l.Dropped {
			f.Dropped[cause] += n
		}
	}
	f.Transit = seconds(transit) / Seconds(arrived)
}

// Effect says in a few words what the fault did.
func (f *Fault) Effect() string {
	switch {
	case !Exists(f.Ended):
		return "not recorded"
	case f.Kind == injector.SlowDisk:
		return fmt.Sprintf("%d writes slowed", f.SlowWrites)
	case f.Kind == injector.FailingDisk:
		return fmt.Sprintf("%d writes failed", f.FailedWrites)
	case f.Kind == injector.Restart:
		return "stopped and started"
	case f.Kind == injector.Pause:
		return fmt.Sprintf("%d frames sent to it meanwhile", f.Frames)
	case f.Kind == injector.Reorder:
		return fmt.Sprintf("%d of %d frames held back", f.Dropped[transport.CauseReordered], f.Frames)
	case f.Kind == injector.Duplicate:
		return fmt.Sprintf("%d of %d frames duplicated", f.Duplicated, f.Frames)
	case f.Kind == injector.Delay:
		return fmt.Sprintf("%d frames took %v each", f.Frames, f.Transit)
	}
	var total uint64
	var causes []string
	for _, cause := range slices.Sorted(maps.Keys(f.Dropped)) {
		total, causes = total+f.Dropped[cause], append(causes, fmt.Sprintf("%s %d", cause, f.Dropped[cause]))
	}
	text := fmt.Sprintf("%d of %d frames dropped", total, f.Frames)
	if total == 0 {
		return text
	}
	return text + " (" + strings.Join(causes, ", ") + ")"
}

// Resumed says when commits went on.
func (f *Fault) Resumed() string {
	if f.followed && !Exists(f.Recovery) {
		return "never"
	}
	return f.Recovery.String()
}

// recovery finds, for each fault, the first commit of a request that arrived
// once it was in force. Faults and requests both come in order of time.
type recovery struct {
	faults []Fault
	// faults[:settled] have their answer, and faults[:begun] have begun.
	settled, begun int
}

func (r *recovery) add(req *result.Request) {
	for ; r.begun < len(r.faults) && r.faults[r.begun].inForce <= req.Arrived; r.begun++ {
		r.faults[r.begun].followed = r.faults[r.begun].Trial == req.Trial
	}
	for ; r.settled < r.begun; r.settled++ {
		if f := &r.faults[r.settled]; f.Trial == req.Trial && (!Exists(f.Recovery) || f.recovered > req.Arrived) {
			break
		}
	}
	if req.Outcome != result.Committed {
		return
	}
	for i := r.settled; i < r.begun; i++ {
		if f, at := &r.faults[i], req.Arrived+req.Latency; !Exists(f.Recovery) || at < f.recovered {
			f.recovered, f.Recovery = at, seconds(at-f.at)
		}
	}
}

// longest is 0 without faults, and none if commits never resumed after one.
func (r *recovery) longest() Seconds {
	var longest Seconds
	for _, f := range r.faults {
		if f.followed {
			longest = max(longest, f.Recovery)
		}
	}
	return longest
}
