package tune

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport"
)

// figure is a row of the confirmation if it has a label, and a column of the trade-off if it has a heading.
type figure struct {
	label, heading string
	cell           func(*Figures) string
}

var figures = []figure{
	{"requests committed", "committed", func(f *Figures) string { return f.Availability.String() }},
	{"needless elections an hour", "", func(f *Figures) string { return table.Number(f.needlessPerHour(), 2) }},
	{"", "needless/h", func(f *Figures) string { return table.Number(f.needlessInAll(), 2) }},
	{"failover, mean", "failover", func(f *Figures) string { return f.failover(f.FailoverMean) }},
	{"failover, longest", "", func(f *Figures) string { return f.failover(f.FailoverMax) }},
	{"needless elections in crash trials", "", func(f *Figures) string {
		if f.crashing == 0 {
			return table.None
		}
		return strconv.Itoa(f.NeedlessInCrashes)
	}},
	{"commit latency, mean", "latency", func(f *Figures) string { return f.LatencyMean.String() }},
	{"commit latency, p99", "", func(f *Figures) string { return f.LatencyP99.String() }},
	{"time one crash from stopping", "", func(f *Figures) string { return f.NoRedundancy.String() }},
	{"kB a second on the air", "kB/s", func(f *Figures) string { return table.Number(float64(f.BytesPerSecond)/1000, 3) }},
	{"channel busy", "busy", func(f *Figures) string { return f.ChannelBusy.String() }},
	{"battery life", "", func(f *Figures) string { return f.BatteryLife.String() }},
}

func (f *Figures) failover(s summary.Seconds) string {
	switch {
	case f.Failovers == 0:
		return table.None
	case f.Unfinished > 0:
		return "over " + table.Number(float64(s), 2) + " s"
	}
	return table.Number(float64(s), 2) + " s"
}

// Text returns the result as a person reads it.
func (r *Result) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s in %.0f s, on virtual\n", table.Printable(r.Scenario), table.Plural(r.Runs, "run"), r.Took)
	if r.tuning.Replication != transport.TCP {
		b.WriteString(table.Wrap(summary.NotStock))
	}
	for _, sentence := range r.Verdict {
		b.WriteString(table.Wrap(sentence))
	}
	if r.Finding != nil {
		b.WriteString("\n" + summary.Finding{Finding: *r.Finding}.Text())
	}
	fmt.Fprintf(&b, "\nOn %d fresh seeds\n%s", r.Tuned.Seeds, r.confirmation())
	fmt.Fprintf(&b, "\nThe trade-off: the best settings at each heartbeat timeout, on the search's seeds\n%s", r.tradeOff())
	fmt.Fprintf(&b, "\nIn Go\n%s", r.GoConfig)
	if len(r.Notes) > 0 {
		b.WriteByte('\n')
	}
	for _, note := range r.Notes {
		b.WriteString(table.Wrap("- " + note))
	}
	return b.String()
}

func (r *Result) confirmation() *table.Table {
	header, columns := []string{"", "library defaults", "scenario", "tuned"}, []*Figures{&r.Defaults, &r.Start, &r.Tuned}
	if !r.Meets {
		header[3] = "nearest"
	}
	if r.Start.Settings == r.Defaults.Settings {
		header, columns = []string{"", "scenario (the defaults)", header[3]}, columns[1:]
	}
	t := table.New(header...)
	row := func(label string, cell func(*Figures) string) {
		cells := []string{label}
		for _, f := range columns {
			cells = append(cells, cell(f))
		}
		if slices.ContainsFunc(cells[1:], func(c string) bool { return c != table.None }) {
			t.Add(cells...)
		}
	}
	for i, key := range keys {
		row(key, func(f *Figures) string { return f.Settings.values()[i] })
	}
	for _, f := range figures {
		if f.label != "" {
			row(f.label, f.cell)
		}
	}
	var lines []string
	for _, f := range slices.Backward(columns) {
		for _, l := range f.Lines {
			if !slices.Contains(lines, l.Text) {
				lines = append(lines, l.Text)
				row(l.Text, func(f *Figures) string { return f.held(l.Text) })
			}
		}
	}
	return t
}

func (f *Figures) held(line string) string {
	i := slices.IndexFunc(f.Lines, func(l Line) bool { return l.Text == line })
	if i < 0 || f.Lines[i].Held == f.Lines[i].Runs {
		return "holds"
	}
	return fmt.Sprintf("FAILS %d of %d", f.Lines[i].Runs-f.Lines[i].Held, f.Lines[i].Runs)
}

// tradeOff leaves out the settings that are the same in all rows, and the figures that none has.
func (r *Result) tradeOff() *table.Table {
	var columns []figure
	for i, heading := range []string{"heartbeat", "election", "lease", "commit", "batch", "window", "trailing"} {
		value := func(f *Figures) string { return f.Settings.values()[i] }
		if i == 0 || slices.ContainsFunc(r.TradeOff, func(f Figures) bool { return value(&f) != value(&r.Tuned) }) {
			columns = append(columns, figure{heading: heading, cell: value})
		}
	}
	for _, c := range figures {
		if c.heading != "" && slices.ContainsFunc(r.TradeOff, func(f Figures) bool { return c.cell(&f) != table.None }) {
			columns = append(columns, c)
		}
	}
	columns = append(columns, figure{heading: "seeds", cell: func(f *Figures) string { return strconv.Itoa(f.Seeds) }}, figure{cell: r.remark})
	var header []string
	for _, c := range columns {
		header = append(header, c.heading)
	}
	t := table.New(header...)
	for _, f := range r.TradeOff {
		var cells []string
		for _, c := range columns {
			cells = append(cells, c.cell(&f))
		}
		t.Add(cells...)
	}
	return t
}

func (r *Result) remark(f *Figures) string {
	switch l := f.broken(); {
	case f.Settings == r.Tuned.Settings:
		return "chosen"
	case l == nil:
		return ""
	case l.Text == completes:
		return "a run fails"
	default:
		return "breaks " + strings.TrimSuffix(l.Text, inAddedCrash)
	}
}
