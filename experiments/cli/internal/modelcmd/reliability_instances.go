package modelcmd

import (
	"cmp"
	"math/rand/v2"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/transport/radio"
)

const (
	maxInstances = 2_000_000_000
	// A trial cannot be interrupted, so it is kept to about a second.
	maxTrialMessages = 100_000_000
	maxRowMessages   = 2e10
)

// consensusCluster is what the reliability and phases models have in common.
type consensusCluster interface {
	FailureRate() radio.Probability
	Consecutive(instances int) (radio.Probability, error)
	ConsecutiveApprox(instances int) (float64, error)
	Simulate(trials, instances int, rng *rand.Rand) (failed int)
}

func newInstancesFlag(m *model) *param[int] {
	return m.count("instances", "", 1, maxInstances, "also give the chance of any failure in this many instances in a row")
}

// addFailureRates adds the rate of one instance and, unless instances is 0, of
// so many in a row, each with its simulation. One instance sends the given
// number of messages.
func addFailureRates(r *row, cluster consensusCluster, instances, messages int) error {
	messages = max(messages, 1)
	if err := checkSimulationSize(r.trials, instances, messages); err != nil {
		return err
	}
	simulate := func(name string, instances int) {
		batch := max(1_000_000/(instances*messages), 1)
		failed := 0
		for done := 0; done < r.trials && r.ctx.Err() == nil; done += batch {
			failed += cluster.Simulate(min(batch, r.trials-done), instances, r.rng)
		}
		r.simulated(name, analysis.Binomial(failed, r.trials))
	}
	r.number("failure_rate", float64(cluster.FailureRate()))
	if instances > 0 {
		exact, errExact := cluster.Consecutive(instances)
		approx, errApprox := cluster.ConsecutiveApprox(instances)
		if err := cmp.Or(errExact, errApprox); err != nil {
			return err
		}
		r.number("consecutive_failure_rate", float64(exact))
		r.number("consecutive_approx", approx)
	}
	if r.trials > 0 {
		simulate("failure_rate", 1)
		if instances > 0 {
			simulate("consecutive_failure_rate", instances)
		}
	}
	return nil
}

func checkSimulationSize(trials, instances, messages int) error {
	if trials > 0 && instances > maxTrialMessages/messages {
		return badFlag("instances", "%d are too many to simulate; give at most %d, or leave out --simulate", instances, maxTrialMessages/messages)
	}
	if most := maxRowMessages / (float64(instances+1) * float64(messages)); float64(trials) > most {
		return badFlag("simulate", "%d trials would send more than %g messages; give at most %d", trials, maxRowMessages, int(most))
	}
	return nil
}

// addOrExplain adds a result, or else the reason that the model gave for having none.
func addOrExplain(r *row, name string, x float64, why error) {
	if why != nil {
		r.missing(name, why.Error())
		return
	}
	r.number(name, x)
}
