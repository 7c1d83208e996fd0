package modelcmd

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis/voting"
	"github.com/raftwave/raftwave/transport/radio"
)

func init() { register(votingCommand) }

const votingHelp = `How often and how fast does PBFT make a block, when its 3f + 1 voters fail and
are repaired? A reconstruction from the prose of arXiv 2306.10960.

It gives a round's outcome and times, and the availability of the nodes alone.
--peg-rate adds the availability of the voting itself; --arrival-rate and
--batch add the queue of transactions; --at adds reliability up to that time.
Rates are per second, and times are in seconds.`

const votingExamples = `  raftwave model voting --tolerated 1 --vote-rate 10 --approve 0.9 --fail-rate 0.5 --repair-rate 2
  raftwave model voting --tolerated 1..10 --approve 70%,90% --csv
  raftwave model voting --tolerated 2 --fail-rate 0.1 --repair-rate 1 --peg-rate 5 --at 10s
  raftwave model voting --tolerated 3 --peg-rate 5 --arrival-rate 200 --batch 100 --simulate 100000`

type votingFlags struct {
	tolerated, batch                 *param[int]
	vote, fail, repair, peg, arrival *param[float64]
	approve                          *param[radio.Probability]
	at                               *param[time.Duration]
	rateMatrix                       *bool
}

func votingCommand() *cobra.Command {
	m := newModel("voting", "Block times, throughput and availability of PBFT with repairable voters", votingHelp, votingExamples)
	f := votingFlags{
		tolerated:  m.count("tolerated", "1", 0, voting.MaxTolerated, "faults tolerated, f, of 3f + 1 nodes"),
		vote:       m.rate("vote-rate", "10", "at which a node votes, γ"),
		approve:    m.probability("approve", "0.9", "that a vote approves, p"),
		fail:       m.number("fail-rate", "0.5", "rate at which a node fails, θ"),
		repair:     m.number("repair-rate", "2", "rate at which a failed node is repaired, μ"),
		peg:        m.rate("peg-rate", "", "at which a block is pegged or an orphan rolled back, β"),
		arrival:    m.rate("arrival-rate", "", "at which transactions arrive, λ"),
		batch:      m.count("batch", "", 1, voting.MaxBatch, "transactions in a block, b"),
		at:         m.duration("at", "also give reliability, and the chance that a round is over, by this time"),
		rateMatrix: m.cmd.Flags().Bool("rate-matrix", false, "also give the queue's rate matrix, row after row, for f up to 10"),
	}
	m.headline = []string{"block_probability", "block_time", "orphan_time", "inherent_availability",
		"inherent_reliability", "operational_availability", "operational_reliability", "throughput_per_s", "confirm_mean_s"}
	return m.command(func(r *row) error {
		if err := f.checkCombination(); err != nil {
			return err
		}
		for _, add := range []func(*row) error{f.addRound, f.addVoters, f.addLedger, f.addPool} {
			if err := add(r); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f votingFlags) checkCombination() error {
	if !f.arrival.given() && !f.batch.given() && !*f.rateMatrix {
		return nil
	}
	const mend = "the queue needs it; write, say, --peg-rate 5 --arrival-rate 200 --batch 100"
	switch {
	case !f.peg.given():
		return badFlag(f.peg.name, mend)
	case !f.arrival.given():
		return badFlag(f.arrival.name, mend)
	case !f.batch.given():
		return badFlag(f.batch.name, mend)
	}
	return nil
}

func (f votingFlags) voters(r *row) voting.Voters {
	return voting.Voters{Tolerated: f.tolerated.at(r), FailRate: voting.Rate(f.fail.at(r)), RepairRate: voting.Rate(f.repair.at(r))}
}

func (f votingFlags) round(r *row) voting.Round {
	return voting.Round{Voters: f.voters(r), VoteRate: voting.Rate(f.vote.at(r)), Approve: f.approve.at(r)}
}

func (f votingFlags) ledger(r *row) voting.Ledger {
	return voting.Ledger{Round: f.round(r), PegRate: voting.Rate(f.peg.at(r))}
}

func (f votingFlags) addRound(r *row) error {
	round := f.round(r)
	outcome, err := round.Solve()
	if err != nil {
		return err
	}
	r.number("block_probability", outcome.BlockProbability)
	r.number("orphan_probability", outcome.OrphanProbability)
	addGivenEnding(r, "block_time", outcome.BlockSeconds)
	addGivenEnding(r, "orphan_time", outcome.OrphanSeconds)
	if f.at.given() {
		block, orphan, err := round.Within(f.at.at(r))
		if err != nil {
			return err
		}
		addGivenEnding(r, "block_within", block)
		addGivenEnding(r, "orphan_within", orphan)
	}
	if r.trials == 0 {
		return nil
	}
	seen, err := round.Simulate(r.ctx, r.trials, f.at.at(r), r.rng)
	addEstimate(r, "block_probability", seen.BlockProbability)
	addEstimate(r, "block_time", seen.BlockSeconds)
	addEstimate(r, "orphan_time", seen.OrphanSeconds)
	addEstimate(r, "block_within", seen.BlockWithin)
	addEstimate(r, "orphan_within", seen.OrphanWithin)
	return err
}

func addGivenEnding(r *row, name string, x float64) {
	if math.IsNaN(x) {
		r.missing(name, "no round ends that way, or too few to compute")
	} else {
		r.number(name, x)
	}
}

func (f votingFlags) addVoters(r *row) error {
	voters := f.voters(r)
	return f.addDependability(r, "inherent_", voters.Inherent, voters)
}

func (f votingFlags) addLedger(r *row) error {
	if !f.peg.given() {
		return nil
	}
	ledger := f.ledger(r)
	return f.addDependability(r, "operational_", ledger.Operational, ledger)
}

// dependable is the voters alone, or the ledger that they run.
type dependable interface {
	Reliability(time.Duration) (float64, error)
	Simulate(context.Context, int, time.Duration, *rand.Rand) (voting.DependabilityEstimates, error)
}

func (f votingFlags) addDependability(r *row, prefix string, solve func() (voting.Dependability, error), system dependable) error {
	model, err := solve()
	if err != nil {
		return err
	}
	r.number(prefix+"availability", model.Availability)
	r.number(prefix+"first_failure_s", model.FirstFailureSeconds)
	if err := addAt(r, prefix+"reliability", f.at, system.Reliability); err != nil || r.trials == 0 {
		return err
	}
	seen, err := system.Simulate(r.ctx, r.trials, f.at.at(r), r.rng)
	addEstimate(r, prefix+"availability", seen.Availability)
	addEstimate(r, prefix+"first_failure_s", seen.FirstFailureSeconds)
	addEstimate(r, prefix+"reliability", seen.Reliability)
	return err
}

func (f votingFlags) addPool(r *row) error {
	if !f.arrival.given() {
		return nil
	}
	pool := voting.Pool{Ledger: f.ledger(r), ArrivalRate: voting.Rate(f.arrival.at(r)), Batch: f.batch.at(r)}
	flow, err := pool.Flow()
	if err != nil {
		return err
	}
	r.boolean("stable", flow.Stable)
	r.number("capacity_per_s", float64(flow.Capacity))
	r.number("throughput_per_s", float64(flow.Throughput))
	r.number("blocks_per_s", float64(flow.Blocks))
	r.number("orphans_per_s", float64(flow.Orphans))
	r.number("idle_probability", flow.Idle)
	// Flow accepted the pool, so an error from Backlog or RateMatrix is only the
	// reason why there is no result.
	backlog, why := pool.Backlog()
	addOrExplain(r, "pool_mean", backlog.Transactions, why)
	addOrExplain(r, "confirm_mean_s", backlog.ConfirmSeconds, why)
	if *f.rateMatrix {
		addRateMatrix(r, pool)
	}
	if r.trials == 0 {
		return nil
	}
	seen, err := pool.Simulate(r.ctx, r.trials, r.rng)
	addEstimate(r, "throughput_per_s", seen.Throughput)
	addEstimate(r, "idle_probability", seen.Idle)
	addEstimate(r, "pool_mean", seen.Transactions)
	addEstimate(r, "confirm_mean_s", seen.ConfirmSeconds)
	return err
}

func addRateMatrix(r *row, pool voting.Pool) {
	rows, err := pool.RateMatrix()
	if err != nil {
		r.missing("rate_matrix", err.Error())
		return
	}
	r.vector("rate_matrix", slices.Concat(rows...))
}
