package metrics

import (
	"regexp"
	"strings"
	"sync"

	gometrics "github.com/hashicorp/go-metrics/compat"
	"github.com/prometheus/client_golang/prometheus"
)

const secondsPerMillisecond = 1e-3

// plainSamples are the samples that are not times, with their names here.
// go-metrics does not tell the two apart.
var plainSamples = map[string]string{
	"raft.boltdb.logBatchSize":    "raft_boltdb_log_batch_size_bytes",
	"raft.boltdb.logSize":         "raft_boltdb_log_size_bytes",
	"raft.boltdb.logsPerBatch":    "raft_boltdb_logs_per_batch",
	"raft.boltdb.writeCapacity":   "raft_boltdb_write_capacity",
	"raft.fsm.applyBatchNum":      "raft_fsm_apply_batch_num",
	"raft.thread.fsm.saturation":  "raft_thread_fsm_saturation_ratio",
	"raft.thread.main.saturation": "raft_thread_main_saturation_ratio",
}

// timeGauges are the gauges that hold milliseconds.
var timeGauges = map[string]bool{"raft.fsm.lastRestoreDuration": true, "raft.leader.oldestLogAge": true}

// timerBuckets run from 0.1 ms to 26 s.
var timerBuckets = prometheus.ExponentialBuckets(1e-4, 4, 10)

// sink is a go-metrics sink that follows Prometheus's conventions: snake case,
// seconds, _total, and histograms that can be added up across nodes. The stock
// one does none of these, and forgets a series that is idle for a minute.
type sink struct {
	registry prometheus.Registerer
	families sync.Map // family -> recorder
}

type kind int

const (
	counterKind kind = iota
	gaugeKind
	sampleKind
)

type family struct {
	kind kind
	key  string // as go-metrics names it, with dots
}

type recorder func(value float64, labels []string)

func newSink(r prometheus.Registerer) *sink { return &sink{registry: r} }

func (s *sink) record(k kind, key []string, value float32, labels []gometrics.Label) {
	f := family{k, strings.Join(key, ".")}
	r, known := s.families.Load(f)
	if !known {
		r = s.add(f, labels)
	}
	values := make([]string, len(labels))
	for i, l := range labels {
		values[i] = l.Value
	}
	r.(recorder)(float64(value), values)
}

func (s *sink) add(f family, labels []gometrics.Label) recorder {
	names := make([]string, len(labels))
	for i, l := range labels {
		names[i] = snake(l.Name)
	}
	collector, record := f.build(names)
	first, raced := s.families.LoadOrStore(f, record)
	if !raced {
		// A name that Prometheus refuses is left out; Raft must go on.
		_ = s.registry.Register(collector)
	}
	return first.(recorder)
}

func (f family) build(labels []string) (prometheus.Collector, recorder) {
	name, help := snake(f.key), "hashicorp/raft's "+f.key+"."
	switch plain := plainSamples[f.key]; {
	case f.kind == counterKind:
		v := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name + "_total", Help: help}, labels)
		return v, through(v.GetMetricWithLabelValues, prometheus.Counter.Add, 1)
	case f.kind == gaugeKind:
		scale := 1.0
		if timeGauges[f.key] {
			name, scale = name+"_seconds", secondsPerMillisecond
		}
		v := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
		return v, through(v.GetMetricWithLabelValues, prometheus.Gauge.Set, scale)
	case plain != "":
		v := prometheus.NewSummaryVec(prometheus.SummaryOpts{Name: plain, Help: help}, labels)
		return v, through(v.GetMetricWithLabelValues, prometheus.Observer.Observe, 1)
	}
	v := prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name + "_seconds", Help: help, Buckets: timerBuckets}, labels)
	return v, through(v.GetMetricWithLabelValues, prometheus.Observer.Observe, secondsPerMillisecond)
}

// through drops a value whose labels are not those that its family began with.
func through[M any](series func(...string) (M, error), put func(M, float64), scale float64) recorder {
	return func(value float64, labels []string) {
		if m, err := series(labels...); err == nil {
			put(m, value*scale)
		}
	}
}

var (
	camelHump = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	notInName = regexp.MustCompile(`[^a-z0-9]+`)
)

func snake(key string) string {
	return notInName.ReplaceAllString(strings.ToLower(camelHump.ReplaceAllString(key, "${1}_$2")), "_")
}

func (s *sink) SetGauge(key []string, v float32)    { s.record(gaugeKind, key, v, nil) }
func (s *sink) EmitKey(key []string, v float32)     { s.record(gaugeKind, key, v, nil) }
func (s *sink) IncrCounter(key []string, v float32) { s.record(counterKind, key, v, nil) }
func (s *sink) AddSample(key []string, v float32)   { s.record(sampleKind, key, v, nil) }

func (s *sink) SetGaugeWithLabels(key []string, v float32, labels []gometrics.Label) {
	s.record(gaugeKind, key, v, labels)
}

func (s *sink) IncrCounterWithLabels(key []string, v float32, labels []gometrics.Label) {
	s.record(counterKind, key, v, labels)
}

func (s *sink) AddSampleWithLabels(key []string, v float32, labels []gometrics.Label) {
	s.record(sampleKind, key, v, labels)
}
