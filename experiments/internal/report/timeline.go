package report

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

// maxLabelled is how many faults, or elections, can be told apart on a timeline.
const maxLabelled = 24

// timeUnit is the unit of a timeline's x axis.
type timeUnit struct {
	size time.Duration
	name string
}

func length(t summary.Timeline) time.Duration { return t.Slice * time.Duration(len(t.Slices)) }

func timeUnitOf(t summary.Timeline) timeUnit {
	if length(t) > 5*time.Hour {
		return timeUnit{time.Hour, "h"}
	}
	return timeUnit{time.Second, "s"}
}

func (u timeUnit) at(d time.Duration) float64 { return float64(d) / float64(u.size) }

func (u timeUnit) atSeconds(s summary.Seconds) float64 { return float64(s) / u.size.Seconds() }

// timeAxis has a fixed range where the point has two timelines, so that they line up.
func timeAxis(label string, p *summary.Point) chart.Axis {
	unit := timeUnitOf(p.Timeline)
	a := chart.Axis{Label: label, Unit: unit.name, Zero: true}
	if p.HasMAC() {
		a.Max = unit.at(length(p.Timeline))
	}
	return a
}

// timeline draws the slowest commit of every slice beside the mean, so that no
// spike is averaged away.
func timeline(p *summary.Point) []figure {
	if p.Idle() {
		return nil
	}
	t := p.Timeline
	unit := timeUnitOf(t)
	band := chart.Series{Name: "fastest to slowest", Kind: chart.Band, Style: 1}
	worst, mean := chart.Series{Name: "slowest", Style: 6, Thin: true}, chart.Series{Name: "mean", Style: 1}
	lost := chart.Series{Kind: chart.Rug, Style: 2}
	least := math.Inf(1)
	for i, s := range t.Slices {
		if s.Requests == 0 {
			continue
		}
		at := unit.at(time.Duration(i)*t.Slice + t.Slice/2)
		low, middle, high := math.NaN(), math.NaN(), math.NaN()
		if s.Committed > 0 {
			low, middle, high = inMilliseconds(s.Min), inMilliseconds(s.Sum)/float64(s.Committed), inMilliseconds(s.Max)
			least = min(least, low)
		}
		band.Points = append(band.Points, chart.Point{X: at, Low: low, High: high})
		worst.Points, mean.Points = append(worst.Points, chart.Point{X: at, Y: high}), append(mean.Points, chart.Point{X: at, Y: middle})
		if s.Committed < s.Requests {
			lost.Name, lost.Points = "requests that failed or timed out", append(lost.Points, chart.Point{X: at})
		}
	}
	c := chart.Chart{
		Title: titled("Commit latency over time", p), X: timeAxis("Time of arrival", p),
		Y: latencyRange(least, milliseconds(p.Measured.LatencyMax)), Series: []chart.Series{band, worst, mean, lost}, Width: fullWidth, Height: plotHeight,
	}
	c.Note = fmt.Sprintf("In slices of %v.", summary.Seconds(t.Slice.Seconds()))
	markFaults(&c, p, unit)
	markElections(&c, t, unit)
	if p.Measured.Trials > 1 {
		c.Note += fmt.Sprintf(" The %d trials follow one another.", p.Measured.Trials)
	}
	return []figure{draw("latency-over-time", c)}
}

func inMilliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// latencyRange returns an axis for latencies from least to most.
func latencyRange(least, most float64) chart.Axis {
	a := latencyAxis
	if least > 0 && most > wideRange*least {
		a.Log, a.Zero = true, false
	}
	return a
}

// markFaults shades each fault, and adds to the chart's note. If there
// are too many to label, those less than a slice apart are merged.
func markFaults(c *chart.Chart, p *summary.Point, unit timeUnit) {
	many := len(p.Faults) > maxLabelled
	for _, f := range p.Faults {
		span := chart.Span{From: unit.atSeconds(f.At), To: math.Inf(1)}
		if summary.Exists(f.Ended) { // a restart takes no time, and must still show
			span.To = max(unit.atSeconds(f.Ended), span.From+unit.at(p.Timeline.Slice)/10)
		}
		if last := len(c.Spans) - 1; many && last >= 0 && span.From <= c.Spans[last].To+unit.at(p.Timeline.Slice) {
			c.Spans[last].To = max(c.Spans[last].To, span.To)
			continue
		}
		if !many {
			span.Label = f.Text
		}
		c.Spans = append(c.Spans, span)
	}
	switch {
	case many:
		c.Note += fmt.Sprintf(" Grey: %d faults, too many to name, merged where they are close.", len(p.Faults))
	case len(p.Faults) > 0:
		c.Note += " Grey: a fault holds."
	}
}

// markElections draws a line for each new leader, or ticks along the top if
// there are too many to label. The chart's note explains the lines.
func markElections(c *chart.Chart, t summary.Timeline, unit timeUnit) {
	if len(t.Changes) == 0 {
		return
	}
	if len(t.Changes) <= maxLabelled {
		for _, change := range t.Changes {
			c.VLines = append(c.VLines, chart.VLine{X: unit.at(change.At), Label: change.Node + " elected"})
		}
		c.Note += " Dashed: a leader is elected."
		return
	}
	rug := chart.Series{Name: table.Plural(len(t.Changes), "election"), Kind: chart.TopRug, Style: chart.Black}
	for _, change := range t.Changes {
		rug.Points = append(rug.Points, chart.Point{X: unit.at(change.At.Truncate(t.Slice) + t.Slice/2)})
	}
	rug.Points = slices.Compact(rug.Points)
	c.Series = append(c.Series, rug)
}
