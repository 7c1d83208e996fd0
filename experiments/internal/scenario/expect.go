package scenario

import (
	"regexp"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/metric"
)

// Expectation is one expect line.
type Expectation struct {
	Text   string  `json:"text"`
	Metric string  `json:"metric"` // its Name in metric.All, however the line spells it
	Op     string  `json:"op"`     // <, <=, >, >= or ==
	Bound  float64 `json:"bound"`  // in seconds, a fraction, a count, bytes or joules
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
)

func (d *pointDecoder) readExpect(v *value) error {
	for _, line := range v.elements() {
		written := strings.TrimSpace(line.text)
		m := expectLine.FindStringSubmatch(relations.Replace(written))
		if m == nil {
			return line.errorf("%s is not a bound; write a metric, one of < <= > >= ==, and a value, as in `latency_p99 < 600ms`", line.describe())
		}
		name := strings.ToLower(m[1])
		bounded, ok := metric.Find(name)
		if !ok {
			return line.errorf("there is no metric %q; %s", m[1], suggest(m[1], metricNames()))
		}
		e := Expectation{Text: written, Metric: bounded.Name, Op: m[2]}
		if e.Op == "=" {
			e.Op = "=="
		}
		var err error
		if e.Bound, err = bounded.ParseBound(name, m[3]); err != nil {
			return line.wrap(err)
		}
		d.Expect = append(d.Expect, e)
	}
	return nil
}

func metricNames() (names []string) {
	for _, m := range metric.All {
		names = append(names, m.Name)
	}
	return names
}
