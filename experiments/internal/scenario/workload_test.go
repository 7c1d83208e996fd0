package scenario

import (
	"testing"
	"time"
)

func TestAWorkloadOfNoRequests(t *testing.T) {
	for _, workload := range []string{"{rate: 0, duration: 10min}", "{requests: 0, duration: 10min}"} {
		w := point(t, "nodes: 3\ntrials: 4\nworkload: "+workload).Workload
		same(t, workload, []any{w.Idle(), w.Requests, w.Duration}, []any{true, 0, 10 * time.Minute})
	}
	s := mustParse(t, "nodes: 3\nworkload: {duration: 1min}\nsweep: {workload.rate: [0, 2/s]}")
	checkRoundTrips(t, s)
	same(t, "idle points", []bool{s.Points[0].Workload.Idle(), s.Points[1].Workload.Idle()}, []bool{true, false})

	const cure = "write `workload: {rate: 0, duration: 10min}`"
	refused(t, "nodes: 3\nworkload: {rate: 0}", nil, "site.yaml:2:18: workload.rate: ", cure)
	refused(t, "nodes: 3\nworkload: {requests: 0}", nil, "site.yaml:2:22: workload.requests: ", cure)
	refused(t, "nodes: 3\nworkload: {rate: 1e-9/s, duration: 1s}", nil, "site.yaml:2:18: workload.rate: ", "write 0, or at least")
}
