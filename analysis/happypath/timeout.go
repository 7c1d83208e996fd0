package happypath

import (
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// Shape names a family of delay distributions.
type Shape string

// The shapes of a [Delay].
const (
	Normal    Shape = "normal"
	LogNormal Shape = "lognormal"
	// Exponential is a fixed delay of Mean - StdDev, plus an exponential wait.
	Exponential Shape = "exponential"
)

// Shapes returns every shape that a [Delay] may have.
func Shapes() []Shape { return []Shape{Normal, LogNormal, Exponential} }

// Delay is the distribution of the time that a message takes when it is not lost. A
// protocol cannot tell a message that misses the timeout from a lost one.
type Delay struct {
	Shape        Shape
	Mean, StdDev time.Duration
}

// tail is the upper tail of a delay distribution, in nanoseconds.
type tail struct {
	late    func(timeout float64) float64
	timeout func(late float64) float64
}

func (d Delay) tail() (tail, error) {
	mean, spread := float64(d.Mean), float64(d.StdDev)
	switch {
	case d.Mean <= 0:
		return tail{}, analysis.BadParameter("delay mean", "%v is no delay; use more than 0", d.Mean)
	case d.StdDev <= 0:
		return tail{}, analysis.BadParameter("delay stddev", "%v is no spread; use more than 0", d.StdDev)
	case d.Shape == Normal:
		return normalTail(mean, spread), nil
	case d.Shape == LogNormal:
		return logNormalTail(mean, spread), nil
	case d.Shape != Exponential:
		return tail{}, analysis.BadParameter("delay shape", "%q is not known; use one of %v", d.Shape, Shapes())
	case d.StdDev > d.Mean:
		return tail{}, analysis.BadParameter("delay stddev", "an exponential delay cannot spread past its mean; use at most %v", d.Mean)
	}
	return exponentialTail(mean-spread, spread), nil
}

// normalTail uses the lower tail by symmetry, since the upper one loses precision.
func normalTail(mean, spread float64) tail {
	return tail{
		late:    func(t float64) float64 { return distuv.UnitNormal.CDF((mean - t) / spread) },
		timeout: func(p float64) float64 { return mean - spread*distuv.UnitNormal.Quantile(p) },
	}
}

func logNormalTail(mean, spread float64) tail {
	variance := math.Log1p(spread * spread / (mean * mean))
	logs := normalTail(math.Log(mean)-variance/2, math.Sqrt(variance))
	return tail{
		late:    func(t float64) float64 { return logs.late(math.Log(t)) },
		timeout: func(p float64) float64 { return math.Exp(logs.timeout(p)) },
	}
}

func exponentialTail(floor, wait float64) tail {
	return tail{
		late:    func(t float64) float64 { return math.Exp(-max(t-floor, 0) / wait) },
		timeout: func(p float64) float64 { return floor - wait*math.Log(p) },
	}
}

// Loss returns the chance that a message is either lost, which happens with
// probability lost, or later than timeout.
func (d Delay) Loss(lost radio.Probability, timeout time.Duration) (radio.Probability, error) {
	delay, err := d.tail()
	if err != nil {
		return 0, err
	}
	if timeout <= 0 {
		return 0, analysis.BadParameter("timeout", "%v lets nothing through; use more than 0", timeout)
	}
	if err := prob.Check("lost", lost); err != nil {
		return 0, err
	}
	return prob.Any(lost, radio.Probability(delay.late(float64(timeout)))), nil
}

// Timeout returns the shortest timeout that keeps [Delay.Loss] within budget,
// which may come from [Model.StableLoss] or [Model.MaxLoss]. It returns
// [ErrUnreachable] if lost uses up the budget, or no Duration is long enough.
func (d Delay) Timeout(lost, budget radio.Probability) (time.Duration, error) {
	delay, err := d.tail()
	if err != nil {
		return 0, err
	}
	if err := errors.Join(prob.Check("lost", lost), prob.Check("budget", budget)); err != nil {
		return 0, err
	}
	if lost >= budget {
		return 0, ErrUnreachable
	}
	timeout := math.Ceil(delay.timeout(float64((budget - lost) / (1 - lost))))
	if timeout >= math.MaxInt64 {
		return 0, ErrUnreachable
	}
	// A normal distribution has mass below zero; if the budget allows for it, any timeout will do.
	return time.Duration(max(timeout, 1)), nil
}
