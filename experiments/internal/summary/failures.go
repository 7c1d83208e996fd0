package summary

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// FailureKind says what sort of thing went wrong at a point.
type FailureKind string

// The kinds, worst first. All but a defect make a run fail.
const (
	ViolatedCheck FailureKind = "check"
	RunError      FailureKind = "error"
	FailedLine    FailureKind = "expect"
	RaftDefect    FailureKind = "defect"
)

// Failure is one thing that went wrong at a point.
type Failure struct {
	Kind FailureKind `json:"kind"`
	// Name is that of the check, of the line's metric or check, or of the defect. An error's is "error".
	Name   string `json:"name"`
	Detail string `json:"detail"`

	Line *scenario.Expectation `json:"-"` // that failed
	// Unmeasured is set if the line failed because its metric is null.
	Unmeasured bool `json:"-"`
	// variant tells apart failures of one name.
	variant string
}

// Is reports whether two runs failed in the same way.
func (f Failure) Is(other Failure) bool {
	return f.Kind == other.Kind && f.Name == other.Name && f.Unmeasured == other.Unmeasured && f.variant == other.variant
}

var numbers = regexp.MustCompile(`0x[0-9a-f]+|[0-9.]+`)

// Failures returns what went wrong at the point, worst first.
func (p *Point) Failures() (all []Failure) {
	for _, name := range []result.CheckName{result.AcknowledgedWritesKept, result.Linearizable, result.LogsAgree} {
		if p.Checks[name] == result.Violated {
			all = append(all, Failure{Kind: ViolatedCheck, Name: string(name), Detail: fmt.Sprintf("The check %s was violated: %s", name, p.CheckDetails[name])})
		}
	}
	if p.State == Failed {
		cause, _, _ := strings.Cut(p.Error, ";") // advice and paths follow
		all = append(all, Failure{Kind: RunError, Name: string(RunError), Detail: "The point could not be carried out: " + cause, variant: numbers.ReplaceAllString(cause, "")})
	}
	for i, e := range p.Expect {
		if line := &p.Setup.Expect[i]; !e.Holds {
			all = append(all, Failure{
				Kind: FailedLine, Name: cmp.Or(line.Check, line.Metric), Detail: fmt.Sprintf("The line `%s` failed, with %s", e.Text, p.whatFailed(e)),
				Line: line, Unmeasured: line.Check == "" && !Exists(e.Measured), variant: e.Text + string(e.Status),
			})
		}
	}
	for _, e := range p.defects {
		all = append(all, Failure{Kind: RaftDefect, Name: string(e.Defect), Detail: fmt.Sprintf("%s. It was seen on %s at %.1f s", health.DefectShowed(e.Defect), e.Node, e.At.Seconds())})
	}
	return all
}

func (p *Point) whatFailed(e Expected) string {
	if i := slices.IndexFunc(result.CheckNames, func(name result.CheckName) bool { return p.Checks[name] == e.Status }); i >= 0 && e.Status != "" {
		return fmt.Sprintf("%s %s: %s", result.CheckNames[i], e.Status, p.CheckDetails[result.CheckNames[i]])
	} else if e.Reason != "" {
		return "no value: " + e.Reason
	}
	return e.Value()
}
