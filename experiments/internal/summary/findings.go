package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/internal/table"
)

// Finding is one code of finding over a whole sweep, told by its worst point.
type Finding struct {
	health.Finding
	points []int // the worst first; nil if there is no sweep
}

// Heading names the finding, its nodes and its points.
func (f Finding) Heading() string {
	text := string(f.Code) + " (" + table.List(f.Nodes, 5) + ")"
	switch {
	case len(f.points) > 1:
		return fmt.Sprintf("%s at %s; worst at #%d", text, pointNumbers(slices.Sorted(slices.Values(f.points))), f.points[0])
	case len(f.points) == 1:
		return text + " at " + pointNumbers(f.points)
	}
	return text
}

// Text keeps the flags of a cure on a line of their own, so that they can be pasted.
func (f Finding) Text() string {
	text := table.Wrap(f.Heading() + ": " + f.Detail)
	for i, part := range strings.Split("Try: "+f.Try, "`") {
		if part = strings.TrimPrefix(strings.TrimPrefix(part, "."), " "); i%2 == 1 {
			text += "    " + table.Printable(part) + "\n"
		} else if part != "" {
			text += table.Wrap("  " + strings.TrimSpace(part))
		}
	}
	return text
}

// FindingCodes returns those of the point, worst first.
func (p *Point) FindingCodes() (codes []health.Code) {
	for _, f := range cmp.Or(p.Diagnosis, &health.Diagnosis{}).Findings {
		codes = append(codes, f.Code)
	}
	return codes
}

// Findings returns each code once, worst first.
func (s *Summary) Findings() (merged []Finding) {
	var all []Finding
	for _, p := range s.Points {
		for _, f := range cmp.Or(p.Diagnosis, &health.Diagnosis{}).Findings {
			if all = append(all, Finding{Finding: f}); len(p.Params) > 0 {
				all[len(all)-1].points = []int{p.Number}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Finding) int { return health.Compare(a.Finding, b.Finding) })
	for _, f := range all {
		if i := slices.IndexFunc(merged, func(m Finding) bool { return m.Code == f.Code }); i >= 0 {
			merged[i].points = append(merged[i].points, f.points...)
			continue
		}
		if i := slices.IndexFunc(merged, func(m Finding) bool { return m.Try == f.Try }); i >= 0 {
			f.Try = "As for " + string(merged[i].Code) + "."
		}
		merged = append(merged, f)
	}
	return merged
}

// Healthy reports whether every point ran to its end, with whole records and no finding.
func (s *Summary) Healthy() bool {
	return len(s.Points) > 0 && !slices.ContainsFunc(s.Points, func(p Point) bool {
		return p.State != Complete || p.Diagnosis == nil || p.Findings == nil || len(p.Findings) > 0
	})
}

// Health says in a sentence whether the cluster was healthy. It is empty if nothing was measured.
func (s *Summary) Health() string {
	sick := len(slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool { return len(p.FindingCodes()) == 0 }))
	switch findings := s.Findings(); {
	case !slices.ContainsFunc(s.Points, measured):
		return ""
	case sick > 0 && len(s.Points) > 1:
		return fmt.Sprintf("NOT HEALTHY at %d of %d points: %s.", sick, len(s.Points), table.Plural(len(findings), "finding"))
	case sick > 0:
		return "NOT HEALTHY: " + table.Plural(len(findings), "finding") + "."
	case !s.Healthy():
		return "Health is not known: there are no findings, but not every point ran to its end and recorded its followers' lag."
	case slices.ContainsFunc(s.Points, func(p Point) bool { c := p.Setup.Configuration(); return c.Quorum() == len(c.Voters) }):
		return "Healthy: no findings. But a cluster of one or two voters stops at any crash."
	}
	return "Healthy: no findings."
}

// LeaderTable lists the first changes of leader of each point, with at most this many rows.
func (s *Summary) LeaderTable(most int) Table {
	return s.listing("Changes of leader", most, []string{"at", "from", "reason", "to", "no leader for"}, func(p *Point, n int) (rows [][]string, all int) {
		changes := cmp.Or(p.Diagnosis, &health.Diagnosis{}).LeaderChanges
		for _, c := range changes[:min(len(changes), n)] {
			reason := strings.ReplaceAll(string(c.Reason), "_", " ")
			rows = append(rows, []string{tenths(Seconds(c.At)), c.From, reason, cmp.Or(c.To, "none"), Seconds(c.Vacancy).String()})
		}
		return rows, len(changes)
	})
}
