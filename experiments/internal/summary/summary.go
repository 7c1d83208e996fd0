package summary

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// Predict returns the summary of a scenario that has not been run.
func Predict(ctx context.Context, s *scenario.Scenario) (*Summary, error) {
	out := &Summary{Version: result.Version, Scenario: s.Name, Seed: s.Seed, Points: make([]Point, len(s.Points))}
	if len(s.Points) > 0 {
		out.App = s.Points[0].App.Name
	}
	return out, inParallel(ctx, len(s.Points), func(i int) error {
		p := &s.Points[i]
		out.Points[i] = Point{Number: i + 1, Params: p.Params, Setup: p, Predicted: predicted(p, nil)}
		caveats := &out.Points[i].Predicted.Caveats
		if why := predict.Impossible(p); why != "" {
			*caveats = append(*caveats, "No leader can be elected: "+why+".")
		}
		if thin := predict.ThinLinks(p); thin != "" {
			*caveats = slices.Insert(*caveats, 0, thin)
		}
		if p.OnTCP() && Exists(out.Points[i].Predicted.PaperLeader) {
			*caveats = append(*caveats, "P-K and the paper's leader do not describe the stock transport, which can be far slower, or collapse; `raftwave run` measures it.")
		}
		if p.Battery != nil {
			*caveats = append(*caveats, "Battery life follows from each node's measured airtime, so only `raftwave run` gives it.")
		}
		if len(p.Expect) > 0 {
			*caveats = append(*caveats, "Expect lines bound what is measured, so only `raftwave run` checks them.")
		}
		*caveats = append(*caveats, setupNotes(p)...)
		return nil
	})
}

// Read summarises result folders: one summary for each run, in the order
// given, with the shards of a sweep merged.
func Read(ctx context.Context, paths ...string) ([]*Summary, error) {
	var runs []*Summary
	for i, path := range paths {
		f, err := result.Open(path)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(paths[:i], func(other string) bool { return result.SameFolder(path, other) }) {
			return nil, fmt.Errorf("%s: it is given twice; name each folder once", path)
		}
		at := slices.IndexFunc(runs, func(s *Summary) bool { return s.acceptsShard(f) })
		if at < 0 {
			h := f.Header
			at, runs = len(runs), append(runs, &Summary{Version: result.Version, Scenario: h.Scenario, Seed: h.Seed, On: h.On})
		}
		runs[at].Folders = append(runs[at].Folders, f)
	}
	for _, s := range runs {
		if err := s.read(ctx); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// acceptsShard reports whether the folder is a shard of this run that it does not have yet.
func (s *Summary) acceptsShard(f *result.Folder) bool {
	return !slices.ContainsFunc(s.Folders, func(have *result.Folder) bool {
		a, b := have.Header, f.Header
		return a.On != b.On || a.Precision != b.Precision || a.Shard.Count != b.Shard.Count || a.Shard.Index == b.Shard.Index ||
			!f.PartOf(&a) && !have.PartOf(&b)
	})
}

func (s *Summary) read(ctx context.Context) error {
	s.Points = []Point{}
	for _, f := range s.Folders {
		for _, i := range f.Header.Own() {
			s.Points = append(s.Points, Point{Number: i + 1, Dir: f.Point(i)})
		}
	}
	slices.SortFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.Number, b.Number) })
	h := &s.Folders[0].Header
	err := inParallel(ctx, len(s.Points), func(i int) error { return s.Points[i].read(h) })
	if err == nil && len(s.Points) > 0 {
		s.App = s.Points[0].Setup.App.Name
	}
	s.Partial = len(s.Points) < h.Points || s.Count(CutShort)+s.Count(NotRun) > 0
	return err
}

// Count returns how many points are in a state.
func (s *Summary) Count(state State) int {
	n := 0
	for i := range s.Points {
		if s.Points[i].State == state {
			n++
		}
	}
	return n
}

func inParallel(ctx context.Context, n int, do func(i int) error) error {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		g.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return do(i)
		})
	}
	return g.Wait()
}

func (p *Point) read(h *result.Header) error {
	var err error
	if p.Setup, err = p.Dir.Load(); err != nil {
		return err
	}
	p.Params, p.Error = p.Setup.Params, p.Dir.Failure()
	hist := newHistory(p.Setup)
	if err := p.Dir.Events(hist.add); err != nil {
		return err
	}
	rows := newRows(p.Setup, hist)
	if err := p.Dir.Requests(rows.add); err != nil {
		return err
	}
	if p.HasMAC() { // only now is the length of a slice known
		if err := p.Dir.Events(rows.timeline.addLoad); err != nil {
			return err
		}
	}
	switch {
	case p.Error != "":
		p.State = Failed
	case hist.finished && rows.requests != hist.requests:
		return fmt.Errorf("%s: requests.csv has %d rows, and the run made %d requests; restore the file, or run again", p.Dir, rows.requests, hist.requests)
	case hist.finished:
		p.State = Complete
	case rows.requests > 0 || p.Idle() && hist.trial > 0:
		p.State = CutShort
	default:
		p.State = NotRun
	}
	if rows.requests > 0 || p.Idle() && hist.last > 0 {
		p.measure(hist, rows, h.On)
	}
	p.Predicted = predicted(p.Setup, p.leaders())
	if m := p.Measured; m != nil {
		p.Diagnosis = hist.health.Diagnose(health.Shares{ChannelBusy: float64(m.ChannelBusy), Availability: float64(m.Availability)})
	}
	p.defects = hist.firstDefects
	p.judge(hist.checks)
	p.explain(h, hist.health)
	return nil
}

func (p *Point) leaders() []predict.Leader {
	if p.Measured == nil {
		return nil
	}
	var all []predict.Leader
	for _, l := range p.Measured.Leaders {
		all = append(all, predict.Leader{Name: l.Node, Entries: float64(l.entries), Commits: float64(l.Committed)})
	}
	return all
}
