package summary

import (
	"cmp"
	"fmt"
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
	Ended Seconds       `json:"ended_s"` // or the end of the trial
	// Recovery runs from the fault's start to the first commit of a request
	// that arrived after it took effect. It is null if there was none.
	Recovery Seconds `json:"recovery_s"`

	// Counts on the links and disks that it affected, while it was active.
	Frames       uint64                     `json:"frames"`
	Dropped      map[transport.Cause]uint64 `json:"dropped,omitempty"`
	Duplicated   uint64                     `json:"duplicated,omitzero"`
	Transit      Seconds                    `json:"transit_mean_s"`
	SlowWrites   uint64                     `json:"slow_writes,omitzero"`
	FailedWrites uint64                     `json:"failed_writes,omitzero"`

	// Steps say what became of an operation, or that a fault was skipped.
	Steps []Step `json:"steps,omitempty"`

	Resolved injector.Fault `json:"-"` // with names for its targets, unless it was skipped for want of them
	Leader   string         `json:"-"` // at its start, or the last before

	at, inForce, recovered time.Duration
	followed               bool // a request arrived after it, in the same trial
}

// Step is one step of an operation: itself, its undoing, or a part of a wipe.
type Step struct {
	Kind    injector.Kind      `json:"kind"`
	Outcome result.StepOutcome `json:"outcome"`
	Took    Seconds            `json:"took_s"` // from when it was due; null unless it was done or failed
	Reason  string             `json:"reason,omitempty"`
}

func (s Step) String() string {
	switch s.Outcome {
	case result.StepDone:
		return "done after " + s.Took.String()
	case result.StepFailed:
		return "failed after " + s.Took.String() + ": " + s.Reason
	case result.StepPending:
		return "never done: " + s.Reason
	}
	return string(s.Outcome) + ": " + s.Reason
}

func newFault(e *result.Event, trial int, leader string) Fault {
	return Fault{
		Resolved: *e.Fault, Leader: leader,
		Text: e.Fault.String(), Kind: e.Fault.Kind, Trial: trial, At: seconds(e.At), at: e.At, inForce: e.At + e.Took,
		Ended: none[Seconds](), Recovery: none[Seconds](), Transit: none[Seconds](),
	}
}

func (f *Fault) end(e *result.Event) {
	f.Ended, f.SlowWrites, f.FailedWrites = seconds(e.At), e.SlowWrites, e.FailedWrites
	total := topology.Total(e.Links)
	f.Frames, f.Dropped, f.Duplicated = total.Frames, total.Dropped, total.Duplicated
	f.Transit = seconds(total.Transit) / Seconds(total.Frames-topology.Dropped(total))
	for _, s := range e.Steps {
		step := Step{s.Kind, s.Outcome, none[Seconds](), s.Reason}
		if s.Outcome == result.StepDone || s.Outcome == result.StepFailed {
			step.Took = seconds(s.Took)
		}
		f.Steps = append(f.Steps, step)
	}
}

// Effect says in a few words what the fault did.
func (f *Fault) Effect() string {
	if !Exists(f.Ended) {
		return "not recorded"
	}
	if len(f.Steps) > 0 {
		return f.describeSteps()
	}
	dropped := "{dropped} of {frames} frames dropped"
	if len(f.Dropped) > 0 {
		dropped += " (" + topology.FormatDrops(f.Dropped) + ")"
	}
	return strings.NewReplacer(
		"{frames}", fmt.Sprint(f.Frames), "{dropped}", fmt.Sprint(topology.Dropped(transport.LinkStats{Dropped: f.Dropped})),
		"{duplicated}", fmt.Sprint(f.Duplicated), "{reordered}", fmt.Sprint(f.Dropped[transport.CauseReordered]),
		"{transit}", f.Transit.String(), "{slow_writes}", fmt.Sprint(f.SlowWrites), "{failed_writes}", fmt.Sprint(f.FailedWrites),
	).Replace(cmp.Or(f.Kind.Info().Evidence, dropped))
}

func (f *Fault) describeSteps() string {
	texts := make([]string, len(f.Steps))
	for i, s := range f.Steps {
		if texts[i] = s.String(); i > 0 || s.Kind != f.Kind {
			texts[i] = string(s.Kind) + " " + texts[i]
		}
	}
	return strings.Join(texts, "; ")
}

// Resumed formats Recovery, or returns "never" if commits did not resume.
func (f *Fault) Resumed() string {
	if f.followed && !Exists(f.Recovery) {
		return "never"
	}
	return f.Recovery.String()
}

// recovery finds, for each fault, the first commit of a request that arrived
// after it took effect. Faults and requests both come in order of time.
type recovery struct {
	faults []Fault
	// faults[:settled] have their final Recovery, and faults[:begun] have begun.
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

// longest returns the longest recovery time: 0 without faults, and null if
// commits never resumed after one.
func (r *recovery) longest() Seconds {
	var longest Seconds
	for _, f := range r.faults {
		if f.followed {
			longest = max(longest, f.Recovery)
		}
	}
	return longest
}
