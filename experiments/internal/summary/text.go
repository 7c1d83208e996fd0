package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/table"
)

const faultsShown, remarksShown = 12, 16

// Text returns the result as a terminal shows it. With cost set it includes
// bytes and energy.
func (s *Summary) Text(cost bool) string {
	var b strings.Builder
	fmt.Fprintln(&b, table.Printable(s.Heading()))
	for _, line := range []string{TransportLine(s.Points), s.LowAvailability(), s.Health()} {
		if line != "" {
			b.WriteString(table.Wrap(line))
		}
	}
	for _, f := range s.Findings() {
		b.WriteString("\n" + f.Text())
	}
	for _, t := range append(s.Tables(cost), s.ExpectTable(), s.FaultTable(faultsShown), s.LeaderTable(faultsShown)) {
		if len(t.Rows) == 0 {
			continue
		}
		out := table.New(t.Header...)
		for _, row := range t.Rows {
			out.Add(row...)
		}
		fmt.Fprintf(&b, "\n%s\n%s", t.Title, out)
	}
	if remarks := s.Remarks(); len(remarks) > 0 {
		b.WriteByte('\n')
		shown := remarksShown
		for _, p := range s.Points { // the warnings about a point's input are never cut
			shown = max(shown, remarksShown+len(p.Setup.Notes))
		}
		if more := len(remarks) - shown; more > 1 {
			remarks = append(remarks[:shown], fmt.Sprintf("%d more remarks are in the summary's JSON, with each point.", more))
		}
		for _, r := range remarks {
			b.WriteString(table.Wrap("- " + r))
		}
	}
	if len(s.Folders) > 0 {
		b.WriteByte('\n')
		for _, line := range s.Status() {
			b.WriteString(table.Wrap(line))
		}
	}
	return b.String()
}

// Heading says what was run, in a line.
func (s *Summary) Heading() string {
	parts := []string{table.Plural(len(s.Points), "point")}
	if s.App != "" {
		parts = slices.Insert(parts, 0, "application "+s.App)
	}
	if len(s.Folders) > 0 {
		requests := 0
		for _, p := range s.Points {
			if measured(p) {
				requests += p.Measured.Requests
			}
		}
		parts = append(parts, table.Plural(requests, "request"), "on "+string(s.On), fmt.Sprint("seed ", s.Seed))
	}
	return s.Scenario + ": " + strings.Join(parts, ", ")
}

// lowAvailability reports whether so few requests committed that their latency misleads.
func (p *Point) lowAvailability() bool {
	const enough = 0.9
	return p.State == Complete && p.Measured != nil && p.Measured.Availability < enough
}

// LowAvailability names the point at which the fewest requests committed, if they were few.
func (s *Summary) LowAvailability() string {
	low := slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool { return !p.lowAvailability() })
	if len(low) == 0 {
		return ""
	}
	slices.SortStableFunc(low, func(a, b Point) int { return cmp.Compare(a.Measured.Availability, b.Measured.Availability) })
	text := fmt.Sprintf("LOW AVAILABILITY: %v of requests committed", low[0].Measured.Availability)
	if len(low[0].Params) > 0 {
		text += " at " + low[0].Label()
	}
	if len(low) > 1 {
		text += fmt.Sprintf(", the worst of %d such points", len(low))
	}
	return text + ". Latency counts only those that did."
}

// Remarks returns every note, caveat and missing prediction once, prefixed with the
// points that it applies to unless it applies to all. Warnings about the input come
// first and then, if there are too many to show, those that apply to the most points.
func (s *Summary) Remarks() []string {
	about := map[string][]int{}
	gather := func(of func(*Point) []string) (fresh []string) {
		for _, p := range s.Points {
			for _, text := range of(&p) {
				if text == NotStock || slices.Contains(about[text], p.Number) {
					continue
				}
				if about[text] == nil {
					fresh = append(fresh, text)
				}
				about[text] = append(about[text], p.Number)
			}
		}
		return fresh
	}
	warnings, others := gather(func(p *Point) []string { return p.Setup.Notes }), gather((*Point).remarks)
	if len(warnings)+len(others) > remarksShown {
		byReach := func(a, b string) int { return len(about[b]) - len(about[a]) }
		slices.SortStableFunc(warnings, byReach)
		slices.SortStableFunc(others, byReach)
	}
	order := slices.Concat(warnings, others)
	for i, text := range order {
		if len(about[text]) < len(s.Points) {
			order[i] = pointNumbers(about[text]) + ": " + text
		}
	}
	tcp := slices.ContainsFunc(s.Points, onTCP)
	if tcp && len(s.Folders) > 0 && TransportLine(s.Points) != "" {
		order = append(order, "Bytes are whole IP packets in tcp mode, and smaller, nominal sizes in the others.")
	}
	if slices.ContainsFunc(s.Points, func(p Point) bool {
		return p.State == Complete && hasRequests(p) && Exists(p.Predicted.FailureRate) && p.Agreement.FailureRate == analysis.Inconclusive
	}) && s.Folders[0].Header.Precision.MaxRequests == 0 && !tcp {
		order = append(order, "An inconclusive failure rate is not known well enough to judge; --precision 10% runs until it is.")
	}
	return order
}

func (p *Point) remarks() []string {
	if p.State == NotRun || p.State == Failed {
		return nil
	}
	return slices.Concat(p.unmeasuredExpects(), p.checkLimits(), p.Notes, p.missingPredictions(), p.Predicted.Caveats)
}

// unmeasuredExpects says why the metric of an expect line has no value.
func (p *Point) unmeasuredExpects() (sentences []string) {
	for _, e := range p.Expect {
		if e.Reason != "" {
			sentences = append(sentences, fmt.Sprintf("The line %q fails for want of a value: %s.", e.Text, e.Reason))
		}
	}
	return sentences
}

// checkLimits says what the checks that are ok left out.
func (p *Point) checkLimits() (sentences []string) {
	for _, name := range result.CheckNames {
		if detail := p.CheckDetails[name]; detail != "" && p.Checks[name] == result.OK {
			sentences = append(sentences, fmt.Sprintf("The check %s is ok, with a limit: %s.", name, detail))
		}
	}
	return sentences
}

// missingPredictions says which of the main ones do not exist, and gives each reason once.
func (p *Point) missingPredictions() (all []string) {
	reasons := p.Predicted.Reasons
	if why := reasons["channel_busy"]; why != "" && p.HasMAC() {
		if why == reasons["failure_rate"] {
			return []string{"There is no prediction of failure rate, latency or the channel's load: " + why + "."}
		}
		all = append(all, "The channel's load has no prediction: "+why+".")
	}
	if p.Idle() {
		if p.Measured == nil && !p.HasMAC() {
			all = append(all, "With no requests there is no failure rate or latency to predict; `raftwave run` measures the idle cost.")
		}
		return all
	}
	if why := reasons["failure_rate"]; why == predict.NoFirstAttempt {
		all = append(all, "The failure rate cannot be measured or predicted: "+why+".")
	} else if why != "" {
		return append(all, "There is no prediction of failure rate or latency: "+why+".")
	}
	if why := reasons["latency_mean_s"]; why != "" {
		all = append(all, "Latency has no prediction: "+why+".")
	}
	if why := reasons["pk_latency_s"]; why != "" && why != reasons["latency_mean_s"] {
		all = append(all, "P-K has no value: "+why+".")
	}
	return all
}

func pointNumbers(points []int) string {
	var texts []string
	for _, n := range points {
		texts = append(texts, "#"+strconv.Itoa(n))
	}
	return table.List(texts, 12)
}

// Label names a point in a sentence.
func (p *Point) Label() string {
	if len(p.Params) == 0 {
		return "the run"
	}
	return fmt.Sprintf("#%d (%v)", p.Number, p.Params)
}
