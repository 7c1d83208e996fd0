package availability

import (
	"time"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/analysis/internal/markov"
)

// Churn is a cluster whose nodes each alternate between up and down,
// independently, for exponentially distributed times. All start up.
//
// A node is down a share Down/(Up+Down) of the time, so the number down is
// binomial. Elections are left out: a real cluster commits for somewhat less of
// the time than it has a quorum up.
type Churn struct {
	Nodes  int
	Up     time.Duration // mean time from a node's restart to its next crash
	Down   time.Duration // mean time from a node's crash to its restart
	Quorum Quorum
}

// ChurnResult is what Churn predicts. Its times are in seconds because they
// soon pass the 292 years of a time.Duration; past a float64 they are +Inf.
type ChurnResult struct {
	Uptime
	FirstLossSeconds float64 // mean time from all nodes up to the first loss of quorum
	OutageSeconds    float64 // mean time from a loss of quorum to its return
}

// Solve returns the availability and the mean times.
func (c Churn) Solve() (ChurnResult, error) {
	if err := c.check(); err != nil {
		return ChurnResult{}, err
	}
	group := c.group()
	up, down := group.Shares()
	return ChurnResult{Uptime{up, down}, group.MeanTimeToLoss(), group.MeanOutage()}, nil
}

// Reliability returns the probability that the quorum is never lost during the
// time from 0 to at. Above 500 nodes a long time may be refused as too much work.
func (c Churn) Reliability(at time.Duration) (float64, error) {
	if err := c.check(); err != nil {
		return 0, err
	}
	if err := markov.CheckTime(at); err != nil {
		return 0, err
	}
	return c.group().Reliability(at)
}

func (c Churn) group() markov.Repair {
	return markov.Repair{
		Nodes:      c.Nodes,
		Spare:      c.Nodes - c.Quorum.Size(c.Nodes),
		FailRate:   1 / c.Up.Seconds(),
		RepairRate: 1 / c.Down.Seconds(),
	}
}

func (c Churn) check() error {
	if c.Up <= 0 {
		return analysis.BadParameter("up", "%v is no mean time between crashes; give more than 0s", c.Up)
	}
	if c.Down <= 0 {
		return analysis.BadParameter("down", "%v is no mean time to restart; give more than 0s", c.Down)
	}
	return c.Quorum.check(c.Nodes)
}
