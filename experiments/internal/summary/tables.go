package summary

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/internal/table"
)

// Table is a part of the result, for the terminal and the report alike.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// column is a heading and how to fill it.
type column struct {
	heading string
	cell    func(Point) string
}

// table has a row for each point that passes the test. It drops empty
// columns, except the first and a measured p99, which give the next column its meaning.
func (s *Summary) table(title string, include func(Point) bool, columns ...column) Table {
	points := slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool { return !include(p) })
	columns = append(columns[:1], slices.DeleteFunc(columns[1:], func(c column) bool {
		return (c.heading != "p99" || len(s.Folders) == 0) && !slices.ContainsFunc(points, func(p Point) bool { return c.cell(p) != table.None })
	})...)
	t := Table{Title: title, Header: s.keys()}
	for _, c := range columns {
		t.Header = append(t.Header, c.heading)
	}
	for _, p := range points {
		row := p.values()
		for _, c := range columns {
			row = append(row, c.cell(p))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s *Summary) keys() []string {
	if len(s.Points) == 0 || len(s.Points[0].Params) == 0 {
		return nil
	}
	keys := []string{"#"}
	for _, p := range s.Points[0].Params {
		keys = append(keys, p.Key)
	}
	return keys
}

func (p *Point) values() []string {
	if len(p.Params) == 0 {
		return nil
	}
	values := []string{strconv.Itoa(p.Number)}
	if p.State == CutShort {
		values[0] += " (partial)"
	}
	for _, param := range p.Params {
		values = append(values, param.Text)
	}
	return values
}

func measured(p Point) bool { return p.Measured != nil }

func hasRequests(p Point) bool { return measured(p) && !p.Idle() }

// Tables returns the tables of metrics that have rows. With cost
// set, one gives bytes and energy. Points in tcp mode have those anyway.
func (s *Summary) Tables(cost bool) []Table {
	if len(s.Folders) == 0 {
		return withRows(s.predictions(), s.predictedChannel())
	}
	all := []Table{
		s.metricTable(metric.Health, measured), s.failureRates(), s.latencies(), s.channel(), s.busiestNodes(), s.batteries(),
		s.metricTable(metric.Costs, func(p Point) bool { return hasRequests(p) && (cost || onTCP(p)) }),
		s.metricTable(metric.TCP, func(p Point) bool { return measured(p) && onTCP(p) }),
	}
	if slices.ContainsFunc(s.Points, func(p Point) bool {
		return measured(p) && (cost && onTCP(p) || p.Idle() || len(p.Faults) > 0 || p.Measured.Elections > 0 || p.Measured.Availability < 1)
	}) {
		all = append(all, s.metricTable(metric.Outcomes, measured))
	}
	return withRows(append(all, s.quorums())...)
}

func withRows(all ...Table) []Table {
	return slices.DeleteFunc(all, func(t Table) bool { return len(t.Rows) == 0 })
}

func (s *Summary) predictions() Table {
	// The table of the channel has all else that is known of the points left out.
	include := func(p Point) bool {
		return p.Predicted.QuorumUp != nil || !p.Idle() && (!p.HasMAC() || Exists(p.Predicted.FailureRate))
	}
	return s.table("Predicted failure rate and commit latency", include, []column{
		{"failure rate", func(p Point) string { return p.Predicted.FailureRate.String() }},
		{"mean", func(p Point) string { return p.Predicted.LatencyMean.String() }},
		{"p99", func(p Point) string { return p.Predicted.LatencyP99.String() }},
		{"P-K mean", func(p Point) string { return p.Predicted.PK.String() }},
		{"paper's leader", func(p Point) string { return p.Predicted.PaperLeader.String() }},
		{"bytes a commit", func(p Point) string { return p.Predicted.BytesPerCommit.String() }},
		{"quorum up", predictedQuorum},
	}...)
}

func predictedQuorum(p Point) string { return Share(p.Predicted.Value("quorum_up")).String() }

func (s *Summary) failureRates() Table {
	return s.table("Failure rate: the share of entries whose first attempt missed a quorum", func(p Point) bool { return hasRequests(p) && !onTCP(p) },
		column{"measured", func(p Point) string { return p.Measured.FailureRate.String() }},
		column{"95% interval", func(p Point) string { return shareInterval(p.Measured.FailureRateCI) }},
		column{"predicted", func(p Point) string { return p.Predicted.FailureRate.String() }},
		column{"verdict", func(p Point) string { return verdictCell(p.Predicted.FailureRate, p.Agreement.FailureRate) }},
	)
}

func (s *Summary) latencies() Table {
	ms := func(s Seconds) string { return metric.Time.Cell(float64(s)) }
	return s.table("Commit latency, in ms", hasRequests,
		column{"mean", func(p Point) string {
			mean, low, high := p.Measured.LatencyMean, Seconds(p.Measured.LatencyMeanCI.Low), Seconds(p.Measured.LatencyMeanCI.High)
			switch {
			case !Exists(high - low):
				return ms(mean)
			case low < mean/20: // it is cut off at zero, or a rounded ± would reach below that
				return ms(mean) + " (" + ms(low) + " to " + ms(high) + ")"
			}
			return ms(mean) + " ±" + table.Number(1000*float64(high-low)/2, 2)
		}},
		column{"predicted", func(p Point) string { return ms(p.Predicted.LatencyMean) }},
		column{"verdict", func(p Point) string { return verdictCell(p.Predicted.LatencyMean, p.Agreement.LatencyMean) }},
		column{"median", func(p Point) string { // contention gives the mean a long tail
			if slices.ContainsFunc(s.Points, func(p Point) bool { return p.HasMAC() }) {
				return ms(p.Measured.LatencyP50)
			}
			return table.None
		}},
		column{"p99", func(p Point) string { return ms(p.Measured.LatencyP99) }},
		column{"predicted", func(p Point) string { return ms(p.Predicted.LatencyP99) }},
		column{"P-K mean", func(p Point) string { return ms(p.Predicted.PK) }},
		column{"verdict", func(p Point) string { return verdictCell(p.Predicted.PK, p.Agreement.PK) }},
	)
}

// metricTable has a column for each metric that names this table. Costs are
// shown beside their predictions.
func (s *Summary) metricTable(t metric.Table, include func(Point) bool) Table {
	var columns []column
	for _, m := range metric.All {
		if m.Table != t {
			continue
		}
		cell := func(v float64) string {
			if m.Complement {
				v = 1 - v
			} else if t == metric.Health { // these span milliseconds to hours
				return format(m.Unit, v)
			}
			return m.Unit.Cell(v)
		}
		columns = append(columns, column{m.Label, func(p Point) string { return cell(p.Measured.Value(m.JSONName())) }})
		if t == metric.Costs {
			columns = append(columns, column{"predicted", func(p Point) string { return cell(p.Predicted.Value(m.JSONName())) }})
		}
	}
	return s.table(string(t), include, columns...)
}

func (s *Summary) quorums() Table {
	return s.table("Share of time with a quorum up", func(p Point) bool { return measured(p) && p.Predicted.QuorumUp != nil },
		column{"measured", func(p Point) string { return p.Measured.QuorumUp.String() }},
		column{"95% interval", func(p Point) string { return shareInterval(p.Measured.QuorumUpCI) }},
		column{"predicted", predictedQuorum},
		column{"verdict", func(p Point) string { return string(p.Agreement.QuorumUp) }},
		column{"outages", func(p Point) string { return strconv.Itoa(p.Measured.QuorumLosses) }},
		column{"also lost to elections", func(p Point) string { return p.Measured.LostToElections.String() }},
	)
}

// ExpectTable says of each expect line whether it holds.
func (s *Summary) ExpectTable() Table {
	t := Table{Title: "Expect lines", Header: append(s.keys(), "line", "measured", "result")}
	for _, p := range s.Points {
		for _, e := range p.Expect {
			outcome := "holds"
			if !e.Holds {
				outcome = "FAILS"
			}
			t.Rows = append(t.Rows, append(p.values(), e.Text, e.Value(), outcome))
		}
	}
	return t
}

// FaultTable lists the first faults of each point, with at most this many rows.
func (s *Summary) FaultTable(most int) Table {
	return s.listing("Faults", most, []string{"at", "for", "fault", "commits resumed", "effect"}, func(p *Point, n int) (rows [][]string, all int) {
		for _, f := range p.Faults[:min(len(p.Faults), n)] {
			rows = append(rows, []string{tenths(f.At), tenths(f.Ended - f.At), f.Text, f.Resumed(), f.Effect()})
		}
		return rows, len(p.Faults)
	})
}

// listing shares its rows among the points. first returns a point's first n rows, and how many it has.
func (s *Summary) listing(title string, most int, header []string, first func(p *Point, n int) (rows [][]string, all int)) Table {
	t := Table{Title: title, Header: append(s.keys(), header...)}
	total := 0
	for _, p := range s.Points {
		rows, all := first(&p, min(max(most/len(s.Points), 1), most-len(t.Rows)))
		for _, row := range rows {
			t.Rows = append(t.Rows, append(p.values(), row...))
		}
		total += all
	}
	if total > len(t.Rows) {
		t.Title = fmt.Sprintf("%s: %d of %d; summary.json has them all", title, len(t.Rows), total)
	}
	return t
}

func tenths(s Seconds) string {
	if !Exists(s) {
		return table.None
	}
	return strconv.FormatFloat(float64(s), 'f', 1, 64) + " s"
}

func shareInterval(i analysis.Interval) string {
	if i.Low < i.High*1e-6 { // its digits mean nothing
		i.Low = 0
	}
	return Share(i.Low).String() + " to " + Share(i.High).String()
}

func verdictCell[T ~float64](predicted T, v analysis.Verdict) string {
	if !Exists(predicted) {
		return table.None
	}
	return string(v)
}
