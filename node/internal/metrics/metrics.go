// Package metrics offers a node's state to Prometheus. docs/metrics.md lists
// the names, which are part of the public interface.
package metrics

import (
	"net/http"
	"time"

	gometrics "github.com/hashicorp/go-metrics/compat"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is everything that one process exposes.
type Metrics struct {
	registry *prometheus.Registry
	commits  prometheus.Histogram
}

// New returns metrics that watch no node yet.
func New() *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		commits: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "raftwave_commit_latency_seconds",
			Help: "Time from a command's arrival at this node, as leader, to its commit.",
			// The steps are finest around the round trips of radio links.
			Buckets: []float64{
				.0005, .001, .0025, .005, .01, .025, .05, .075, .1, .15, .2, .225, .25, .3, .35, .4, .5, .6, .8,
				1, 1.5, 2, 3, 5, 10, 30,
			},
		}),
	}
	m.registry.MustRegister(m.commits, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Committed records one commit; it suits node.Config.OnCommit.
func (m *Metrics) Committed(took time.Duration) { m.commits.Observe(took.Seconds()) }

// Watch reads the node's status at each scrape. Call it once.
func (m *Metrics) Watch(n Node) { m.registry.MustRegister(statusCollector{n}) }

// CaptureRaft takes in what hashicorp/raft and its BoltDB store report. They
// report to one place for the whole process, so call it once, before Raft starts.
func (m *Metrics) CaptureRaft() error {
	_, err := gometrics.NewGlobal(&gometrics.Config{TimerGranularity: time.Millisecond, FilterDefault: true}, newSink(m.registry))
	return err
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	return mux
}
