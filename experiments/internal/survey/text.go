package survey

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/raftwave/raftwave/internal/table"
)

// Text lays the summary out for a terminal, with every link or position if
// listAll is set.
func (s Summary) Text(listAll bool) string {
	parts := []string{s.facts().String()}
	if s.LinkSummary != nil && len(s.Links) > 0 {
		parts = append(parts, s.qualityTable().String())
	}
	if len(s.Skipped) > 0 {
		parts = append(parts, s.skippedTable().String())
	}
	if listAll {
		parts = append(parts, s.listing().String())
	}
	return strings.Join(parts, "\n")
}

func (s Summary) facts() *table.Table {
	t := table.New()
	t.Add("format", fmt.Sprintf("%s, %s in use", s.Format, table.Plural(s.Rows, "row")))
	if len(s.Columns) > 0 {
		t.Add("columns", columnsText(s.Columns))
	}
	t.Add("nodes", counted(s.Nodes))
	if s.LinkSummary == nil {
		t.Add("area", areaText(s.Positions))
	} else {
		t.Add("links", fmt.Sprintf("%d of %d measured, %d one-way", len(s.Links), len(s.Nodes)*(len(s.Nodes)-1), s.OneWay))
		t.Add("channels", counted(s.Channels))
		t.Add("time", s.Time.text())
		power := "not stated"
		if s.TxPowerDBm != nil {
			power = table.Number(*s.TxPowerDBm, 4) + " dBm"
		}
		t.Add("tx power", power)
	}
	for _, note := range s.Notes {
		t.Add("note", note)
	}
	return t
}

// counted shows as many names as fit on a line or so.
func counted(names []string) string {
	const width = 80
	if len(names) == 0 {
		return "not stated"
	}
	text := func(shown int) string { return fmt.Sprintf("%d: %s", len(names), table.List(names[:shown], shown)) }
	shown := 1
	for shown < len(names) && len(text(shown)) <= width {
		shown++
	}
	return fmt.Sprintf("%d: %s", len(names), table.List(names, shown))
}

func columnsText(columns []Column) string {
	var shown []string
	for _, c := range columns {
		switch c.ReadAs {
		case c.Heading:
			shown = append(shown, c.Heading)
		case "":
			shown = append(shown, c.Heading+" (unused)")
		default:
			shown = append(shown, c.Heading+" (as "+c.ReadAs+")")
		}
	}
	return list(shown)
}

func (s *Span) text() string {
	if s == nil {
		return "none, so averages only"
	}
	length := time.Duration(s.Seconds * float64(time.Second)).Round(time.Millisecond)
	if s.Start == nil {
		return length.String()
	}
	return fmt.Sprintf("%s, from %s to %s", length, s.Start.Format(time.DateTime), s.End.Format(time.DateTime))
}

func (m Measure) text(value float64) string {
	switch m {
	case Delivery:
		return table.Percent(value, 4)
	case RSSI:
		return table.Number(value, 4) + " dBm"
	default:
		return table.Number(value, 4) + " dB"
	}
}

func (s Summary) qualityTable() *table.Table {
	t := table.New("channel", "measure", "links", "worst", "median", "best")
	for _, q := range s.Quality {
		m := q.Measure
		t.Add(q.Channel, string(m), strconv.Itoa(q.Links), m.text(q.Worst), m.text(q.Median), m.text(q.Best))
	}
	return t
}

func (s Summary) skippedTable() *table.Table {
	t := table.New("skipped", "first at", "why")
	for _, k := range s.Skipped {
		t.Add(table.Plural(k.Rows, "row"), k.firstAt(), k.Why)
	}
	return t
}

func (s Summary) listing() *table.Table {
	if s.LinkSummary == nil {
		return positionsTable(s.Positions)
	}
	headings := []string{"from", "to", "measure", "value", "rows"}
	if slices.ContainsFunc(s.Links, func(r Reading) bool { return r.remark() != "" }) {
		headings = append(headings, "remark")
	}
	t := table.New(headings...)
	for _, r := range s.Links {
		t.Add([]string{r.From, r.To, string(r.Measure), r.Measure.text(r.Value), strconv.Itoa(r.Rows), r.remark()}[:len(headings)]...)
	}
	return t
}

func (r Reading) remark() string {
	var parts []string
	if r.Silent > 0 {
		parts = append(parts, table.Percent(float64(r.Silent), 3)+" silent")
	}
	if r.Lowest != nil && *r.Lowest < r.Value {
		parts = append(parts, "down to "+r.Measure.text(*r.Lowest))
	}
	if r.Mirrored {
		parts = append(parts, "as the reverse link")
	}
	return strings.Join(parts, ", ")
}
