package tune

import (
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
)

const (
	ms = time.Millisecond
	// safeLease is the library's. Virtual time has no pauses of the host, so it would
	// favour timeouts that are too short for the field. Only an expect line brings shorter ones.
	safeLease = 500 * ms
	// longestCommitTimeout keeps an idle follower within the stall limit of the leader's commits.
	longestCommitTimeout = time.Second
)

// timeouts are the values that the three timers take, from 100 ms to over an hour.
var timeouts = func() (all []time.Duration) {
	for decade := 100 * ms; decade < time.Hour; decade *= 10 {
		all = append(all, decade, 3*decade/2, 2*decade, 3*decade, 5*decade, 7*decade)
	}
	return all
}()

// A knob returns the settings to try in place of the best so far.
type knob func(s *search, best Settings) []Settings

// knobs come in the order in which they are turned. The timers matter most, and are
// turned again once the others have changed the traffic.
var knobs = []knob{(*search).timers, (*search).windows, (*search).commitTimeouts, (*search).batches, (*search).retention, (*search).timers, (*search).timerRatios}

func vary[T any](from Settings, set func(*Settings, T), values ...T) (all []Settings) {
	for _, v := range values {
		to := from
		set(&to, v)
		all = append(all, to)
	}
	return all
}

// setTimers makes the lease as long as Raft allows. That keeps a leader through
// the most trouble, and costs nothing when it crashes.
func setTimers(s *Settings, timeout time.Duration) {
	s.HeartbeatTimeout, s.ElectionTimeout, s.LeaderLease = timeout, timeout, timeout
}

// scan returns the first settings to try: a coarse range of timers, from the shortest that can keep a
// leader. The commit timeout grows with them, since on a full channel neither helps alone.
func (s *search) scan() (all []Settings) {
	const count = 6
	for i := slices.Index(timeouts, safeLease); i < len(timeouts) && len(all) < count; i += 2 {
		c := s.start
		if setTimers(&c, timeouts[i]); s.cases[0].HasMAC() || predict.HasAirtime(&s.cases[0]) {
			c.CommitTimeout = max(c.CommitTimeout, min(timeouts[i]/5, longestCommitTimeout))
		}
		if s.whyImpossible(c) == "" {
			all = append(all, c)
		}
	}
	return all
}

// whyImpossible says why no leader can be elected in some case, if that is known without a run.
func (s *search) whyImpossible(c Settings) string {
	for _, p := range s.cases {
		p.Tuning = c.applyTo(p.Tuning)
		if why := predict.Impossible(&p); why != "" {
			return why
		}
	}
	return ""
}

// near returns the timeouts that are up to so many steps from one.
func near(timeout time.Duration, steps int) []time.Duration {
	i, _ := slices.BinarySearch(timeouts, timeout)
	return timeouts[max(i-steps, 0):min(i+steps+1, len(timeouts))]
}

// timers tries the nearby timeouts, and the very short ones, which are allowed while a line is broken.
func (s *search) timers(best Settings) []Settings {
	all := vary(best, setTimers, slices.Concat(near(best.HeartbeatTimeout, 3), timeouts[:slices.Index(timeouts, safeLease)])...)
	if best.LeaderLease < best.HeartbeatTimeout {
		all = append(all, vary(best, func(c *Settings, timeout time.Duration) {
			c.HeartbeatTimeout, c.ElectionTimeout, c.LeaderLease = timeout, timeout, min(c.LeaderLease, timeout)
		}, near(best.HeartbeatTimeout, 1)...)...)
	}
	return all
}

// timerRatios tries shorter leases, which free a cluster sooner from a leader that can send
// and not hear, and a longer election timeout, which gives votes more time on slow links.
func (s *search) timerRatios(best Settings) []Settings {
	timeout := best.HeartbeatTimeout
	return slices.Concat(
		vary(best, func(c *Settings, lease time.Duration) { c.LeaderLease = lease }, timeout, timeout/2, timeout/5),
		vary(best, func(c *Settings, election time.Duration) { c.ElectionTimeout = election }, timeout, 2*timeout))
}

func (s *search) commitTimeouts(best Settings) []Settings {
	return vary(best, func(c *Settings, timeout time.Duration) { c.CommitTimeout = timeout }, s.start.CommitTimeout, 10*ms, 50*ms, 200*ms, longestCommitTimeout)
}

func (s *search) windows(best Settings) []Settings {
	if s.cases[0].Tuning.Replication == transport.StopAndWait {
		return nil
	}
	return vary(best, func(c *Settings, window int) { c.Window = window }, s.start.Window, 1, 2, 8, 32, transport.DefaultWindow)
}

func (s *search) batches(best Settings) []Settings {
	fits := func(batch int) bool {
		return !slices.ContainsFunc(s.cases, func(p scenario.Point) bool {
			if p.App.Name != "" { // only the mean size of its commands is known
				p.Workload.Size = node.MaxCommandBytes
			}
			return batch*p.Workload.Size > node.MaxBatchBytes
		})
	}
	sizes := slices.DeleteFunc([]int{4, 16, 64, 256, 1024}, func(batch int) bool { return !fits(batch) })
	return vary(best, func(c *Settings, batch int) { c.MaxAppendEntries = batch }, append(sizes, s.start.MaxAppendEntries)...)
}

// retention keeps more of the log, if a follower has needed a snapshot.
func (s *search) retention(best Settings) []Settings {
	const most = 1_000_000
	if !slices.ContainsFunc(s.tried, func(c *candidate) bool { return slices.ContainsFunc(c.runs, run.neededSnapshot) }) {
		return nil
	}
	kept := max(best.TrailingLogs, 10)
	return vary(best, func(c *Settings, entries uint64) { c.TrailingLogs = max(min(entries, most), s.start.TrailingLogs) }, 0, 10*kept, 100*kept)
}

func (r run) neededSnapshot() bool {
	return r.Measured != nil && r.Measured.SnapshotRestores > 0 || slices.Contains(r.FindingCodes(), health.SnapshotLoop)
}
