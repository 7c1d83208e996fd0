package figures

import (
	"context"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/node/kv"
)

func TestMain(m *testing.M) {
	if runner.IsWorker() {
		runner.Work(context.Background(), kv.App())
	}
	m.Run()
}

func TestMeasuredFiguresHaveDataInEverySeries(t *testing.T) {
	for builtin, charts := range measuredFigures {
		points, err := measure(builtin, "workload.requests=60")
		if err != nil {
			t.Fatal(err)
		}
		for name, draw := range charts {
			c := draw(points)
			if len(c.Series) < 4 {
				t.Errorf("%s has %d series", name, len(c.Series))
			}
			for _, s := range c.Series {
				if len(s.Points) < 2 {
					t.Errorf("%s: %q has %d points", name, s.Name, len(s.Points))
				}
			}
		}
	}
}
