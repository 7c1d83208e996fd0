package tune

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/injector"
)

// Measure runs a point, and returns its summary.
type Measure func(context.Context, scenario.Point) (*summary.Point, error)

// candidate is some settings, with the runs that they have had in one stage.
type candidate struct {
	Settings
	seeds int
	runs  []run
}

// run is one case on one seed.
type run struct {
	*summary.Point
	// addedCrash marks the short trials in which the leader is made to crash. All else is the scenario as written.
	addedCrash bool
	lines      []scenario.Expectation // of an added crash: those that bound an outage
	took       time.Duration          // in real time
}

// timeASeed returns the real time that one core took for the scenario as written, on each seed.
func (c *candidate) timeASeed() (took time.Duration) {
	for _, r := range c.runs {
		if !r.addedCrash {
			took += r.took / time.Duration(c.seeds)
		}
	}
	return took
}

// stage runs candidates on a series of seeds, which no other stage has.
type stage struct {
	id      uint64
	cases   []scenario.Point
	measure Measure
	jobs    int
	// share is the part of each steady workload that a run takes.
	share float64
	// crashes is how many are added to each run of a case that has none.
	crashes int
	done    *atomic.Int64 // counts the runs
}

// extend gives each candidate so many seeds. If ctx ends, they keep the seeds that are whole.
func (s *stage) extend(ctx context.Context, all []*candidate, seeds func(*candidate) int) error {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(s.jobs)
	fresh := make([][][]run, len(all))
	for i, c := range all {
		for seed, until := c.seeds, seeds(c); seed < until; seed++ {
			points, runs := s.points(c.Settings, seed)
			fresh[i] = append(fresh[i], runs)
			for k, p := range points {
				g.Go(func() (err error) {
					if err = ctx.Err(); err == nil {
						began := time.Now()
						runs[k].Point, err = s.measure(ctx, p)
						runs[k].took = time.Since(began)
						s.done.Add(1)
					}
					return err
				})
			}
		}
	}
	err := g.Wait()
	for i, c := range all {
		for _, runs := range fresh[i] {
			if slices.ContainsFunc(runs, func(r run) bool { return r.Point == nil }) {
				break
			}
			c.seeds, c.runs = c.seeds+1, append(c.runs, runs...)
		}
	}
	return err
}

// points returns what to run on one seed. All candidates meet the same arrivals, fades and faults there.
func (s *stage) points(c Settings, seed int) (points []scenario.Point, runs []run) {
	for _, p := range s.cases {
		p.Tuning, p.Seed = c.applyTo(p.Tuning), rand.NewPCG(p.Seed, s.id<<32|uint64(seed)).Uint64()>>11
		points, runs = append(points, shortened(p, s.share)), append(runs, run{})
		if s.crashes > 0 && !crashesLeader(&p) && survivesCrash(p) {
			lines := slices.DeleteFunc(slices.Clone(p.Expect), func(e scenario.Expectation) bool {
				return e.Metric != "longest_outage" && e.Metric != "recovery_time" || e.Op != "<" && e.Op != "<="
			})
			points, runs = append(points, withCrashes(p, s.crashes, lines)), append(runs, run{addedCrash: true, lines: lines})
		}
	}
	return points, runs
}

// steady reports whether a part of the workload is like the whole.
func steady(p *scenario.Point) bool {
	return p.Trials == 1 && len(p.Replay) == 0 && !slices.ContainsFunc(p.Faults, injector.Spec.Timed)
}

// shortest is the least of a steady workload that is run.
const shortest = time.Minute

func length(p *scenario.Point) time.Duration {
	_, seconds := p.Workload.Expected()
	return time.Duration(seconds * float64(time.Second))
}

// shortened returns a share of a steady point's workload, with its bounds on counts scaled to match.
func shortened(p scenario.Point, share float64) scenario.Point {
	if share = max(share, float64(shortest)/float64(length(&p))); share >= 1 || !steady(&p) {
		return p
	}
	p.Workload.Requests, p.Workload.Duration = 0, time.Duration(share*float64(length(&p)))
	p.Expect = slices.Clone(p.Expect)
	for i, e := range p.Expect {
		if m, _ := metric.Find(e.Metric); m.Unit == metric.Count && m.Name != "trials" || m.Name == "duration" {
			p.Expect[i].Bound *= share
		}
	}
	return p
}

func crashesLeader(p *scenario.Point) bool {
	return slices.ContainsFunc(p.Faults, func(s injector.Spec) bool {
		return s.Kind == injector.Crash && s.At > 0 && s.At < length(p)/time.Duration(p.Trials) &&
			(slices.Contains(s.Nodes, injector.Leader) || slices.Contains(s.Nodes, p.Leader))
	})
}

func permanentFaults(p *scenario.Point) []injector.Spec {
	return slices.DeleteFunc(slices.Clone(p.Faults), func(s injector.Spec) bool { return !s.Permanent() })
}

// survivesCrash reports whether any settings could elect another leader.
func survivesCrash(p scenario.Point) bool {
	p.Faults = append(permanentFaults(&p), injector.Spec{Fault: injector.Fault{Kind: injector.Crash, Nodes: []string{p.Leader}}})
	p.Tuning.LeaderLease = timeouts[len(timeouts)-1]
	return predict.Impossible(&p) == ""
}

// withCrashes returns so many trials of a point, in each of which the leader crashes for good. The
// followers' timers first have time to fall out of step, and then several rounds to elect another.
func withCrashes(p scenario.Point, crashes int, lines []scenario.Expectation) scenario.Point {
	round := p.Tuning.HeartbeatTimeout + p.Tuning.ElectionTimeout
	before, after := round+2*time.Second, 5*round+5*time.Second
	for _, e := range lines { // an outage that is cut off breaks a line, so wait for as long as it allows
		after = max(after, time.Duration(min(e.Bound, (4*round+after).Seconds()*3)*float64(time.Second))+time.Second)
	}
	p.Faults = append(permanentFaults(&p), injector.Spec{Fault: injector.Fault{Kind: injector.Crash, Nodes: []string{injector.Leader}}, At: before})
	p.Trials, p.Workload.Requests, p.Workload.Duration, p.Expect = crashes, 0, time.Duration(crashes)*(before+after), nil
	return p
}
