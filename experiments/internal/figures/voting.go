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
	register("voting-batch", (*study).throughputByBatch)
	register("voting-approval", (*study).capacityByApproval)
	register("voting-size", (*study).capacityBySize)
	register("voting-inherent-repair", func(s *study) chart.Chart { return s.availabilityBySize(inherent, repairRates, "16a") })
	register("voting-inherent-failure", func(s *study) chart.Chart { return s.availabilityBySize(inherent, failRates, "16b") })
	register("voting-operational-repair", func(s *study) chart.Chart { return s.availabilityBySize(operational, repairRates, "17a") })
	register("voting-operational-failure", func(s *study) chart.Chart { return s.availabilityBySize(operational, failRates, "17b") })
	register("voting-reliability", (*study).votingReliability)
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

func (s *study) flow(pool voting.Pool) voting.Flow {
	flow, err := pool.Flow()
	s.keep(err)
	return flow
}

func (s *study) capacity(pool voting.Pool) float64 { return float64(s.flow(pool).Capacity) }

func (s *study) throughputByBatch() chart.Chart {
	c := chart.Chart{
		Title: "Throughput by batch size and arrival rate (figure 13)",
		X:     chart.Axis{Label: "Transactions in a block, b"}, Y: chart.Axis{Label: "Throughput", Unit: "transactions/s", Zero: true},
	}
	pool := usualPool()
	for _, pool.ArrivalRate = range []voting.Rate{300, 200, 100} {
		addCurve(&c, fmt.Sprintf("λ = %g/s", pool.ArrivalRate), chart.Line, 1, 200, func(batch int) float64 {
			pool.Batch = batch
			return float64(s.flow(pool).Throughput)
		})
	}
	return c
}

func (s *study) capacityByApproval() chart.Chart {
	c := chart.Chart{
		Title: "Capacity by approval and repair rate, at θ = 2/s (figure 14)",
		X:     chart.Axis{Label: "Votes that approve, p", Unit: "%"}, Y: capacityAxis,
	}
	pool := usualPool()
	round := &pool.Ledger.Round
	round.Voters.FailRate = 2
	for _, round.Voters.RepairRate = range []voting.Rate{50, 10, 2} {
		addCurve(&c, fmt.Sprintf("μ = %g/s", round.Voters.RepairRate), chart.Line, 40, 100, func(percent int) float64 {
			round.Approve = radio.Probability(percent) / 100
			return s.capacity(pool)
		})
	}
	return c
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
func (s voterSweep) bySize(title string, axis chart.Axis, y func(voting.Pool) float64) chart.Chart {
	c := chart.Chart{Title: title, X: votersAxis, Y: axis}
	pool := usualPool()
	voters := &pool.Ledger.Round.Voters
	for _, rate := range s.values {
		*s.field(voters) = rate
		addCurve(&c, fmt.Sprintf("%s = %g/s", s.symbol, rate), chart.LineMarkers, 1, 20, func(f int) float64 {
			voters.Tolerated = f
			return y(pool)
		})
	}
	return c
}

func (s *study) capacityBySize() chart.Chart {
	return failRates.bySize("Capacity by size and failure rate (figure 15)", capacityAxis, s.capacity)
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

func (s *study) availabilityBySize(kind dependabilityKind, sweep voterSweep, figure string) chart.Chart {
	title := fmt.Sprintf("%s availability by size and %s rate (figure %s)", kind.name, sweep.name, figure)
	return sweep.bySize(title, availabilityAxis, func(pool voting.Pool) float64 {
		d, err := kind.solve(pool.Ledger)
		s.keep(err)
		return d.Availability
	})
}

func (s *study) votingReliability() chart.Chart {
	curve := func(name string, reliability func(time.Duration) (float64, error)) chart.Series {
		series := chart.Series{Name: name}
		for t := time.Duration(0); t <= 10*time.Second; t += 50 * time.Millisecond {
			r, err := reliability(t)
			s.keep(err)
			series.Points = append(series.Points, chart.Point{X: t.Seconds(), Y: r})
		}
		return series
	}
	ledger := usualPool().Ledger
	return chart.Chart{
		Title: "Chance of no failure so far (theorems 6 and 8)",
		X:     chart.Axis{Label: "Time", Unit: "s"}, Y: chart.Axis{Label: "Reliability, R(t)", Zero: true},
		Series: []chart.Series{
			curve("inherent: at most f nodes failed", ledger.Round.Voters.Reliability),
			curve("operational: no orphan", ledger.Reliability),
		},
	}
}
