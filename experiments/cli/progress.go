package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/raftwave/raftwave/experiments/internal/runner"
)

// showProgress draws a bar, if w is a terminal, until stop is called.
func showProgress(w io.Writer, progress func() runner.Progress) (stop func()) {
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) || progress().Points == 0 {
		return func() {}
	}
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(24),
		progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionSetPredictTime(progress().Requests > 0))
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for tick := time.Tick(200 * time.Millisecond); ; {
			p := progress()
			done := steps * p.PointsDone / p.Points
			if p.Requests > 0 {
				done = int(steps * p.RequestsDone / p.Requests)
			}
			bar.Describe(fmt.Sprintf("%d/%d points, %d requests", p.PointsDone, p.Points, p.RequestsDone))
			_ = bar.Set(min(done, steps-1))
			select {
			case <-tick:
			case <-stopping:
				_ = bar.Clear()
				return
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}
