package summary

import (
	"fmt"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/table"
)

// Status returns sentences on whether the run is complete and safe. Violations
// come first.
func (s *Summary) Status() []string {
	var violations, lines []string
	passed := 0
	for _, p := range s.Points {
		if p.State == Failed {
			lines = append(lines, fmt.Sprintf("FAILED: %s: %s.", p.Label(), p.Error))
		}
		violated, undecided := p.problems()
		violations, lines = append(violations, violated...), append(lines, undecided...)
		if p.State == Complete && len(violated)+len(undecided) == 0 {
			passed++
		}
	}
	safe := "all nodes applied the same entries, and every acknowledged write was kept."
	why, skipped := s.LinearizabilityNotChecked()
	if !skipped {
		safe = "the history is linearizable, " + safe
	}
	if passed == len(s.Points) && passed > 0 {
		lines = append(lines, "Checks ok: "+safe)
	} else if passed > 0 {
		lines = append(lines, fmt.Sprintf("Checks ok at %d of %d points: %s", passed, len(s.Points), safe))
	}
	if skipped {
		lines = append(lines, "Linearizability was not checked: "+why+".")
	}
	if cut, waiting := s.Count(CutShort), s.Count(NotRun); cut+waiting > 0 {
		lines = append(lines, fmt.Sprintf("PARTIAL: %d of %s complete, %d cut short and not checked, %d not run; `raftwave run --resume` finishes the run.",
			s.Count(Complete), table.Plural(len(s.Points), "point"), cut, waiting))
	}
	if all := s.Folders[0].Header.Points; len(s.Points) < all {
		lines = append(lines, fmt.Sprintf("PARTIAL: these are %d of the sweep's %d points; `raftwave report` merges the folders of its shards.", len(s.Points), all))
	}
	return append(violations, lines...)
}

// LinearizabilityNotChecked reports whether any point went without that check, and why.
func (s *Summary) LinearizabilityNotChecked() (why string, skipped bool) {
	for _, p := range s.Points {
		if p.Checks[result.Linearizable] == result.NotChecked {
			return p.CheckDetails[result.Linearizable], true
		}
	}
	return "", false
}

func (p *Point) problems() (violated, undecided []string) {
	for _, name := range result.CheckNames {
		switch detail := p.CheckDetails[name]; {
		case p.Checks[name] == result.Violated:
			violated = append(violated, fmt.Sprintf("VIOLATED: %s at %s: %s. The evidence is in %s.", name, p.Label(), detail, p.Dir))
		case p.Checks[name] == result.Undecided && p.State == Complete:
			undecided = append(undecided, fmt.Sprintf("UNKNOWN: %s at %s: %s.", name, p.Label(), detail))
		}
	}
	return violated, undecided
}

// Broken counts the safety checks that were violated, and the expect lines
// that do not hold.
func (s *Summary) Broken() (checks, lines int) {
	for _, p := range s.Points {
		for _, status := range p.Checks {
			if status == result.Violated {
				checks++
			}
		}
		for _, e := range p.Expect {
			if !e.Holds {
				lines++
			}
		}
	}
	return checks, lines
}
