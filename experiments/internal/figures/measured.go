package figures

import (
	"context"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/node/kv"
)

// measuredFigures are drawn from runs of built-in scenarios, so the program
// that draws them must call runner.Work in a worker. All but the last are
// figures 1, 3, 4 and 5 of the modular framework (arXiv 2502.12069).
var measuredFigures = map[string]map[string]func([]measuredPoint) chart.Chart{
	"figure-1":         {"measured-1-latency": lossOverTime},
	"figure-3":         {"measured-3-failure-rate": failureByLoss, "measured-3-latency": latencyByLoss},
	"figure-4":         {"measured-4-failure-rate": failureByNodes, "measured-4-latency": latencyByNodes},
	"power":            {"measured-5-latency": planOverTime},
	"cumulative-limit": {"measured-cumulative-limit": latencyByRate},
}

func init() {
	for name, charts := range measuredFigures {
		run := sync.OnceValues(func() ([]measuredPoint, error) { return measure(name) })
		for file, draw := range charts {
			register(file, func(s *study) chart.Chart {
				points, err := run()
				if s.keep(err); err != nil {
					return chart.Chart{}
				}
				return draw(points)
			})
		}
	}
}

// traced is how much of a run is drawn request by request.
const traced = 10 * time.Second

type measuredPoint struct {
	summary.Point
	trace []chart.Point // latency by time of arrival
}

func measure(builtin string, sets ...string) ([]measuredPoint, error) {
	ctx := context.Background()
	s, err := scenario.Load(builtin, sets)
	if err == nil && builtin == "power" {
		s.Points, err = planned(ctx, s.Points)
	}
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "raftwave-figure")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	folder, err := runner.NewFolder(runner.Request{Scenario: s, On: result.Virtual, Out: dir})
	if err != nil {
		return nil, err
	}
	run, err := runner.Finish(ctx, folder, runner.Options{App: kv.App(), Jobs: runtime.GOMAXPROCS(0)})
	if run == nil || run.Partial { // a point that could elect no leader is left out of its figure
		return nil, err
	}
	return readMeasured(run)
}

func planned(ctx context.Context, points []scenario.Point) ([]scenario.Point, error) {
	p, err := plan.Make(ctx, points[0], plan.Request{Budget: 1.6})
	if err != nil {
		return nil, err
	}
	return p.BeforeAndAfter(points)
}

func readMeasured(run *summary.Summary) ([]measuredPoint, error) {
	var points []measuredPoint
	for _, p := range slices.DeleteFunc(run.Points, func(p summary.Point) bool { return p.Measured == nil }) {
		m := measuredPoint{Point: p}
		if err := p.Dir.Requests(func(r *result.Request) {
			if r.Outcome == result.Committed && r.Arrived < traced {
				m.trace = append(m.trace, chart.Point{X: r.Arrived.Seconds(), Y: r.Latency.Seconds()})
			}
		}); err != nil {
			return nil, err
		}
		points = append(points, m)
	}
	return points, nil
}
