package modelcmd

import (
	"errors"

	"github.com/raftwave/raftwave/analysis/happypath"
	"github.com/raftwave/raftwave/transport/radio"
)

// checkTuning refuses a tuning flag that would have no effect.
func (f *happyPathFlags) checkTuning(r *row) error {
	wantsDelay := f.stddev.given() || f.shape.given() || f.timeout.given() || f.budget.given()
	switch {
	case wantsDelay && !f.mean.given():
		return badFlag("delay-mean", "a timeout depends on the delay; add it, as in --delay-mean 100ms --delay-stddev 10ms")
	case f.mean.given() && !f.stddev.given():
		return badFlag("delay-stddev", "a timeout depends on how the delay varies; add it, as in --delay-stddev 10ms")
	case f.budget.given() && f.target.given():
		return badFlag("loss-budget", "--target sets the budget too; choose one")
	case !f.mean.given():
		f.shape.omit(r)
		return nil
	}
	// A bad delay is refused even if there is no loss budget to derive a timeout from.
	_, err := f.delay(r).Loss(0, f.mean.at(r))
	return err
}

func (f *happyPathFlags) delay(r *row) happypath.Delay {
	return happypath.Delay{Shape: happypath.Shape(f.shape.at(r)), Mean: f.mean.at(r), StdDev: f.stddev.at(r)}
}

// happyPathBound is a failure rate that was searched for, or why there is none.
type happyPathBound struct {
	rate   radio.Probability
	absent string
}

// addHappyPathBound adds the result of a search. unreachable explains
// happypath.ErrUnreachable.
func addHappyPathBound(r *row, name, unreachable string, search func() (radio.Probability, error)) (b happyPathBound, err error) {
	switch b.rate, err = search(); {
	case err == nil:
		r.number(name, float64(b.rate))
		return b, nil
	case errors.Is(err, happypath.ErrUnreachable):
		b.absent = unreachable
	case errors.Is(err, happypath.ErrNoBoundary):
		b.absent = "only pbft and bft-smart have a boundary; use --target"
	default:
		return b, err
	}
	r.missing(name, b.absent)
	return b, nil
}

// tune adds how much failure the cluster tolerates, and the timeout that follows.
func (f *happyPathFlags) tune(r *row, m happypath.Model) error {
	budget, err := addHappyPathStability(r, m)
	if err != nil {
		return err
	}
	switch {
	case f.budget.given():
		budget = happyPathBound{rate: f.budget.at(r)}
	case f.target.given():
		search := func() (radio.Probability, error) { return m.MaxLoss(r.ctx, f.target.at(r)) }
		if budget, err = addHappyPathBound(r, "max_link_loss", "crashes alone miss the target", search); err != nil {
			return err
		}
	}
	if !f.mean.given() {
		return nil
	}
	return f.addTimeout(r, budget)
}

// addHappyPathStability adds the stability boundary, and returns the stable loss.
func addHappyPathStability(r *row, m happypath.Model) (happyPathBound, error) {
	if _, err := addHappyPathBound(r, "boundary", "", m.Boundary); err != nil {
		return happyPathBound{}, err
	}
	if _, err := addHappyPathBound(r, "stable_crash", "link loss alone is past the boundary", m.StableCrash); err != nil {
		return happyPathBound{}, err
	}
	loss, err := addHappyPathBound(r, "stable_link_loss", "crashes alone are past the boundary", m.StableLoss)
	if err != nil {
		return loss, err
	}
	// A stable cluster can still fail often, so give its success rate too.
	const name = "success_at_stable_link_loss"
	if loss.absent != "" {
		r.missing(name, loss.absent)
		return loss, nil
	}
	m.LinkLoss = loss.rate
	there, err := m.Predict()
	r.number(name, float64(there.Success))
	return loss, err
}

func (f *happyPathFlags) addTimeout(r *row, budget happyPathBound) error {
	const name = "min_timeout_s"
	if budget.absent != "" {
		r.missing(name, budget.absent)
		return nil
	}
	timeout, err := f.delay(r).Timeout(f.loss.at(r), budget.rate)
	switch {
	case errors.Is(err, happypath.ErrUnreachable):
		r.missing(name, "no timeout is long enough: too little of the loss budget is left after --link-loss")
	case err != nil:
		return err
	default:
		r.number(name, timeout.Seconds())
	}
	return nil
}
