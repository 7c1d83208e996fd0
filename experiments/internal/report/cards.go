package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

// extremes returns the points with the lowest and the highest value of a metric, or nil
// if none has it.
func extremes[T ~float64](points []*summary.Point, of func(*summary.Measured) T) (least, most *summary.Point) {
	for _, p := range points {
		v := of(p.Measured)
		if !summary.Exists(v) {
			continue
		}
		if least == nil || v < of(least.Measured) {
			least = p
		}
		if most == nil || v > of(most.Measured) {
			most = p
		}
	}
	return least, most
}

func between(least, most fmt.Stringer) string {
	if least.String() == most.String() {
		return most.String()
	}
	if number, unit, _ := strings.Cut(least.String(), " "); strings.HasSuffix(most.String(), " "+unit) {
		return number + " to " + most.String()
	}
	return least.String() + " to " + most.String()
}

// shortLabel names a point by its number and values alone.
func shortLabel(p *summary.Point) string {
	return fmt.Sprintf("#%d (%s)", p.Number, table.Shorten(values(p), 60))
}

func values(p *summary.Point) string {
	var texts []string
	for _, param := range p.Params {
		texts = append(texts, param.Text)
	}
	return strings.Join(texts, ", ")
}

func failureCard(points []*summary.Point) card {
	c := card{Label: "Failure rate", Text: "of entries missed a quorum at the first attempt."}
	least, most := extremes(points, func(m *summary.Measured) summary.Share { return m.FailureRate })
	if most == nil {
		return card{Label: c.Label, Value: "Not measured", Text: "It has no value: " + points[0].Measured.Reasons["failure_rate"] + "."}
	}
	m := most.Measured
	c.Value = between(least.Measured.FailureRate, m.FailureRate)
	switch {
	case m.FailureRate == 0:
		_, widest := extremes(points, func(m *summary.Measured) float64 { return m.FailureRateCI.High })
		c.Value = "Under " + summary.Share(cmp.Or(widest, most).Measured.FailureRateCI.High).String()
		c.Text = "No entry missed a quorum at the first attempt; this is the top of the 95% interval."
	case len(points) > 1:
		c.Text += " Highest at " + shortLabel(most) + "."
	default:
		c.Text += " The 95% interval is " + between(summary.Share(m.FailureRateCI.Low), summary.Share(m.FailureRateCI.High)) + "."
	}
	if slices.ContainsFunc(points, onTCP) {
		c.Text += " Not measured in tcp mode."
	}
	return c
}

func onTCP(p *summary.Point) bool { return p.Setup.OnTCP() }

func latencyCard(points []*summary.Point) card {
	c := card{Label: "Mean commit latency", Value: "Not measured", Text: "No request committed."}
	least, most := extremes(points, func(m *summary.Measured) summary.Seconds { return m.LatencyMean })
	_, worst := extremes(points, func(m *summary.Measured) summary.Seconds { return m.LatencyP99 })
	if most == nil || worst == nil {
		return c
	}
	c.Value = between(least.Measured.LatencyMean, most.Measured.LatencyMean)
	c.Text = fmt.Sprintf("99 in 100 commits took at most %v", worst.Measured.LatencyP99)
	if len(points) > 1 {
		c.Text += " at the worst point, " + shortLabel(worst) + "."
	} else {
		c.Text += fmt.Sprintf(", and the slowest took %v.", worst.Measured.LatencyMax)
	}
	if slices.ContainsFunc(points, func(p *summary.Point) bool { return p.Measured.Committed < p.Measured.Requests }) {
		c.Text += " Requests that did not commit are left out."
	}
	return c
}

func outcomeCard(points []*summary.Point) card {
	var requests, committed, elections, faults int
	for _, p := range points {
		requests, committed = requests+p.Measured.Requests, committed+p.Measured.Committed
		elections, faults = elections+p.Measured.Elections, faults+len(p.Faults)
	}
	c := card{Label: "Requests committed", Value: (summary.Share(committed) / summary.Share(requests)).String()}
	c.Text = fmt.Sprintf("%d of %d, with %s and %s.", committed, requests, noneOr(faults, "fault"), noneOr(elections, "election"))
	if requests == 0 {
		c.Value = "None made"
	} else if committed < requests {
		c.Tone = caution
		if least, _ := extremes(points, func(m *summary.Measured) summary.Share { return m.Availability }); len(points) > 1 {
			c.Text += fmt.Sprintf(" Lowest at %s: %v.", shortLabel(least), least.Measured.Availability)
		}
	}
	return c
}

func noneOr(n int, noun string) string {
	if n == 0 {
		return "no " + noun
	}
	return table.Plural(n, noun)
}

// verdictCounts counts the verdicts on one model, over the points for which it has a value.
type verdictCounts map[analysis.Verdict]int

func (t verdictCounts) add(predicted bool, v analysis.Verdict) {
	if predicted {
		t[v]++
	}
}

func (t verdictCounts) sentence(model string, points int) string {
	var parts []string
	for _, v := range []analysis.Verdict{analysis.Agrees, analysis.Differs, analysis.Inconclusive} {
		if t[v] == points {
			parts = append(parts, string(v))
		} else if t[v] > 0 {
			parts = append(parts, fmt.Sprintf("%s at %d", v, t[v]))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return model + ": " + strings.Join(parts, ", ") + ". "
}

// modelCard counts P-K apart: it describes another leader than Raft's, and is
// expected to differ.
func modelCard(points []*summary.Point) card {
	rate, latency, quorum, pk := verdictCounts{}, verdictCounts{}, verdictCounts{}, verdictCounts{}
	for _, p := range points {
		rate.add(summary.Exists(p.Predicted.FailureRate), p.Agreement.FailureRate)
		latency.add(summary.Exists(p.Predicted.LatencyMean), p.Agreement.LatencyMean)
		quorum.add(p.Predicted.QuorumUp != nil, p.Agreement.QuorumUp)
		pk.add(summary.Exists(p.Predicted.PK), p.Agreement.PK)
	}
	n := len(points)
	c := card{Label: "Against the models"}
	c.Text = rate.sentence("Failure rate", n) + latency.sentence("Latency", n) + quorum.sentence("Quorum up", n) + pk.sentence("P-K, the paper's queueing formula", n)
	if slices.ContainsFunc(points, onTCP) {
		c.Text += "Failure rate and latency have no model in tcp mode."
	}
	count := func(v analysis.Verdict) int { return rate[v] + latency[v] + quorum[v] }
	agree, differ, open := count(analysis.Agrees), count(analysis.Differs), count(analysis.Inconclusive)
	switch {
	case agree+differ+open == 0 && len(pk) > 0:
		c.Value = "P-K alone"
	case agree+differ+open == 0 && slices.ContainsFunc(points, func(p *summary.Point) bool { return p.HasMAC() && summary.Exists(p.Predicted.ChannelBusy) }):
		c.Value, c.Text = "Load alone", "The models give only the load on the channel, which is under Numbers."
	case agree+differ+open == 0:
		c.Value, c.Text = "No prediction", "The models do not cover this run."
	case differ > 0:
		c.Value, c.Tone = table.Plural(differ, "difference"), caution
	case agree == 0:
		c.Value = "Inconclusive"
	case pk[analysis.Differs] > 0:
		c.Value, c.Tone = "Only P-K differs", good
	case open > 0:
		c.Value, c.Tone = "None differs", good
	default:
		c.Value, c.Tone = "They agree", good
	}
	return c
}
