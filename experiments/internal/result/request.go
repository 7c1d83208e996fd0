package result

import "time"

// Outcome is how a request ended.
type Outcome string

// The outcomes.
const (
	Committed Outcome = "committed"
	Failed    Outcome = "failed"  // surely did not commit
	Unknown   Outcome = "unknown" // timed out or lost its leader: it may commit, even later
)

// ID numbers the requests of a point from 1, in order of arrival. A write
// stores its own ID, which makes every value unique.
type ID uint64

// What a request can see in place of a write's ID.
const (
	Nothing ID = 0       // the key had no value
	Foreign ID = 1 << 62 // a value that no request of this run wrote
)

// Request is one row of requests.csv. Its times count from the point's start,
// on the clock of the process that ran the workload.
type Request struct {
	ID      ID
	Trial   int // from 1
	Write   bool
	Key     int // from 0
	Outcome Outcome

	Arrived  time.Duration // its scheduled arrival, which is never after it was sent
	Returned time.Duration // when its outcome was known

	// The rest is set only if it committed.

	// Latency runs from Arrived to the commit. It leaves out the trip between
	// the workload and the leader.
	Latency time.Duration
	Leader  string
	Index   uint64 // its place in the log
	Saw     ID     // what the key held just before; a write tells this too
}
