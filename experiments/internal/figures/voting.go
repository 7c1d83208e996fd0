package figures

import (
	"fmt"
	"time"

	"github.com/raftwave/raftwave/analysis/voting"
	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/transport/radio"
)

// Figures 13 to 17 of arXiv 2306.10960. Our copy has lost their parameters, so
// each varies the same two quantities around usualPool.
func init() {
	register("voting-batch", throughputByBatch)
	register("voting-approval", capacityByApproval)
	register("voting-size", capacityBySize)
	register("voting-inherent-repair", func() (chart.Chart, error) { return availabilityBySize(inherent, repairRates, "16a") })
	register("voting-inherent-failure", func() (chart.Chart, error) { return availabilityBySize(inherent, failRates, "16b") })
	register("voting-operational-repair", func() (chart.Chart, error) { return availabilityBySize(operational, repairRates, "17a") })
	register("voting-operational-failure", func() (chart.Chart, error) { return availabilityBySize(operational, failRates, "17b") })
	register("voting-reliability", votingReliability)
}

func usualPool() voting.Pool {
	voters := voting.Voters{Tolerated: 3, FailRate: 0.5, RepairRate: 2}
	round := voting.Round{Voters: voters, VoteRate: 10, Approve: 0.8}
	return voting.Pool{Ledger: voting.Ledger{Round: round, PegRate: 5}, ArrivalRate: 200, Batch: 100}
}

var (
	votersAxis   = chart.Axis{Label: "Faults tolerated, f, of 3f + 1 nodes"}
	capacityAxis = chart.Axis{Label: "Capacity", Unit: "transactions/s"}
)

func throughputByBatch() (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{
		Title: "Throughput by batch size and arrival rate (figure 13)",
		X:     chart.Axis{Label: "Transactions in a block, b"}, Y: chart.Axis{Label: "Throughput", Unit: "transactions/s", Zero: true},
	}}
	pool := usualPool()
	for _, pool.ArrivalRate = range []voting.Rate{300, 200, 100} {
		p.add(fmt.Sprintf("λ = %g/s", pool.ArrivalRate), chart.Line, 1, 200, 1, func(batch int) (float64, error) {
			pool.Batch = batch
			flow, err := pool.Flow()
			return float64(flow.Throughput), err
		})
	}
	return p.Chart, p.err
}

func poolCapacity(pool voting.Pool) (float64, error) {
	flow, err := pool.Flow()
	return float64(flow.Capacity), err
}

func capacityByApproval() (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{
		Title: "Capacity by approval and repair rate, at θ = 2/s (figure 14)",
		X:     chart.Axis{Label: "Votes that approve, p", Unit: "%"}, Y: capacityAxis,
	}}
	pool := usualPool()
	round := &pool.Ledger.Round
	round.Voters.FailRate = 2
	for _, round.Voters.RepairRate = range []voting.Rate{50, 10, 2} {
		p.add(fmt.Sprintf("μ = %g/s", round.Voters.RepairRate), chart.Line, 40, 100, 1, func(percent int) (float64, error) {
			round.Approve = radio.Probability(percent) / 100
			return poolCapacity(pool)
		})
	}
	return p.Chart, p.err
}

// A voterSweep is the curves of a figure: one rate of the voters, at some values.
type voterSweep struct {
	symbol, name string
	values       []voting.Rate
	field        func(*voting.Voters) *voting.Rate
}

var (
	failRates   = voterSweep{"θ", "failure", []voting.Rate{0.25, 0.5, 1.5, 3}, func(v *voting.Voters) *voting.Rate { return &v.FailRate }}
	repairRates = voterSweep{"μ", "repair", []voting.Rate{20, 5, 2, 0.5}, func(v *voting.Voters) *voting.Rate { return &v.RepairRate }}
)

// bySize draws y against f, a curve for each value of the sweep.
func (s voterSweep) bySize(title string, axis chart.Axis, y func(voting.Pool) (float64, error)) (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{Title: title, X: votersAxis, Y: axis}}
	pool := usualPool()
	voters := &pool.Ledger.Round.Voters
	for _, rate := range s.values {
		*s.field(voters) = rate
		p.add(fmt.Sprintf("%s = %g/s", s.symbol, rate), chart.LineMarkers, 1, 20, 1, func(f int) (float64, error) {
			voters.Tolerated = f
			return y(pool)
		})
	}
	return p.Chart, p.err
}

func capacityBySize() (chart.Chart, error) {
	return failRates.bySize("Capacity by size and failure rate (figure 15)", capacityAxis, poolCapacity)
}

// A dependabilityKind is one of the paper's two meanings of failure.
type dependabilityKind struct {
	name  string
	solve func(voting.Ledger) (voting.Dependability, error)
}

var (
	inherent    = dependabilityKind{"Inherent", func(l voting.Ledger) (voting.Dependability, error) { return l.Round.Voters.Inherent() }}
	operational = dependabilityKind{"Operational", voting.Ledger.Operational}
)

func availabilityBySize(kind dependabilityKind, sweep voterSweep, figure string) (chart.Chart, error) {
	title := fmt.Sprintf("%s availability by size and %s rate (figure %s)", kind.name, sweep.name, figure)
	return sweep.bySize(title, availabilityAxis, func(pool voting.Pool) (float64, error) {
		d, err := kind.solve(pool.Ledger)
		return d.Availability, err
	})
}

func votingReliability() (chart.Chart, error) {
	p := countedPlot{Chart: chart.Chart{
		Title: "Chance of no failure so far (theorems 6 and 8)",
		X:     chart.Axis{Label: "Time", Unit: "s"}, Y: chart.Axis{Label: "Reliability, R(t)", Zero: true},
	}}
	curve := func(name string, reliability func(time.Duration) (float64, error)) {
		p.add(name, chart.Line, 0, 10_000, 50, func(ms int) (float64, error) { return reliability(time.Duration(ms) * time.Millisecond) })
		points := p.Series[len(p.Series)-1].Points
		for i := range points {
			points[i].X /= 1000
		}
	}
	ledger := usualPool().Ledger
	curve("inherent: at most f nodes failed", ledger.Round.Voters.Reliability)
	curve("operational: no orphan", ledger.Reliability)
	return p.Chart, p.err
}
