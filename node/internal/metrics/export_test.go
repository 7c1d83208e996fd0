package metrics

// Sink returns a sink for Raft's metrics that is not the process's own.
func (m *Metrics) Sink() *sink { return newSink(m.registry) }

// PlainSamples lets the tests see which samples get a metric of their own.
var PlainSamples = plainSamples
