package scenario

import (
	"regexp"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/units"
)

// Metric is a measured figure that an expect line can bound.
type Metric string

// The metrics, by their names in a scenario.
const (
	LatencyMean    Metric = "latency_mean"
	LatencyP50     Metric = "latency_p50"
	LatencyP99     Metric = "latency_p99"
	LatencyMax     Metric = "latency_max"
	QueueingMean   Metric = "queueing_mean"
	RecoveryTime   Metric = "recovery_time"
	FailureRate    Metric = "failure_rate"
	Availability   Metric = "availability"
	Elections      Metric = "elections"
	Failed         Metric = "failed"
	Unknown        Metric = "unknown"
	BytesPerCommit Metric = "bytes_per_commit"
)

// Expectation is one expect line.
type Expectation struct {
	Text   string  `json:"text"`
	Metric Metric  `json:"metric"`
	Op     string  `json:"op"`    // <, <=, >, >= or ==
	Bound  float64 `json:"bound"` // in seconds, a fraction, a count or bytes
}

// Holds reports whether a measured value meets the line.
func (e Expectation) Holds(v float64) bool {
	switch e.Op {
	case "<":
		return v < e.Bound
	case "<=":
		return v <= e.Bound
	case ">":
		return v > e.Bound
	case ">=":
		return v >= e.Bound
	}
	return v == e.Bound
}

var (
	expectLine = regexp.MustCompile(`^([^<>=!\s]+)\s*(<=|>=|==|<|>|=)\s*([^<>=\s].*)$`)
	relations  = strings.NewReplacer("≤", "<=", "≥", ">=")

	metrics = []Metric{
		LatencyMean, LatencyP50, LatencyP99, LatencyMax, QueueingMean, RecoveryTime,
		FailureRate, Availability, Elections, Failed, Unknown, BytesPerCommit,
	}
)

func (d *draft) readExpect(v *value) error {
	for _, line := range v.elements() {
		written := strings.TrimSpace(line.text)
		m := expectLine.FindStringSubmatch(relations.Replace(written))
		if m == nil {
			return line.errorf("%s is not a bound; write a metric, one of < <= > >= ==, and a value, as in `latency_p99 < 600ms`", line.describe())
		}
		e := Expectation{Text: written, Metric: Metric(strings.ToLower(m[1])), Op: m[2]}
		if e.Op == "=" {
			e.Op = "=="
		}
		if !slices.Contains(metrics, e.Metric) {
			return line.errorf("there is no metric %q; %s", m[1], suggest(m[1], asStrings(metrics)))
		}
		var err error
		if e.Bound, err = e.Metric.bound(m[3]); err != nil {
			return line.wrap(err)
		}
		d.Expect = append(d.Expect, e)
	}
	return nil
}

// bound reads a value in the metric's unit.
func (m Metric) bound(s string) (float64, error) {
	switch m {
	case FailureRate, Availability:
		p, err := units.Probability(s)
		return float64(p), err
	case Elections, Failed, Unknown:
		n, err := units.Count(s)
		return float64(n), err
	case BytesPerCommit:
		n, err := units.Size(s)
		return float64(n), err
	}
	t, err := units.Duration(s)
	return t.Seconds(), err
}

func asStrings[T ~string](words []T) []string {
	out := make([]string, len(words))
	for i, w := range words {
		out[i] = string(w)
	}
	return out
}
