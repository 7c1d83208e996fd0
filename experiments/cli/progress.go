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

func showSweep(w io.Writer, sweep *runner.Sweep) (stop func()) {
	if sweep.Progress().Points == 0 {
		return func() {}
	}
	return showProgress(w, sweep.Progress().Requests > 0, func() (float64, string) {
		p := sweep.Progress()
		done := float64(p.PointsDone) / float64(p.Points)
		if p.Requests > 0 {
			done = float64(p.RequestsDone) / float64(p.Requests)
		}
		return done, fmt.Sprintf("%d/%d points, %d requests", p.PointsDone, p.Points, p.RequestsDone)
	})
}

// showProgress draws a bar, if w is a terminal, until stop is called. If the
// share that is done grows evenly, the bar also gives the time that is left.
func showProgress(w io.Writer, evenly bool, progress func() (done float64, text string)) (stop func()) {
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return func() {}
	}
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(24),
		progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionSetPredictTime(evenly))
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for tick := time.Tick(200 * time.Millisecond); ; {
			done, text := progress()
			bar.Describe(text)
			_ = bar.Set(min(int(steps*done), steps-1))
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
